"""Shorthand for reading the errors of plants that cannot be solved."""

import pandas as pd
import pytest

import flowsys as fs
from tests.plants import START


def refusal(system, kind=fs.InfeasibleError, **options):
    with pytest.raises(kind) as caught:
        system.solve(**options)
    return caught.value


def named(error):
    return {(cause.element, cause.argument): cause.value for cause in error.causes}


def gaps(error):
    """(bus, kind, first hour, end hour, rate) for each imbalance."""
    return [(e.bus, e.kind, hour(e.start), hour(e.end), pytest.approx(e.rate, abs=1e-5)) for e in error.imbalances]


def hour(moment):
    return (moment - START) / pd.Timedelta(hours=1)
