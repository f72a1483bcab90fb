from __future__ import annotations

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass

from flowsys.elements.base import Declared
from flowsys.errors import ModelError


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class InvestParameters(Declared):
    """A flow's size or a storage's capacity that the optimiser chooses: 0, or a value within the range.

    All scenarios share the size. Its effects count once for the modelled horizon, so scale yearly amounts to it.

    Args:
        minimum_size: The smallest size, if anything is built.
        maximum_size: The largest size. Needed with on/off, and for a choice between building and not building.
        fixed_size: The only size on offer, in place of a range.
        mandatory: True rules out building nothing.
        effects_of_investment: What building adds, whatever the size.
        effects_of_investment_per_size: What each unit of size adds.
    """

    minimum_size: float = 0
    maximum_size: float | None = None
    fixed_size: float | None = None
    mandatory: bool = False
    effects_of_investment: Mapping[str, float] | float | None = None
    effects_of_investment_per_size: Mapping[str, float] | float | None = None


def annuity(rate: float, years: float) -> float:
    """Return the share of an investment to be paid each year to repay it with interest.

    Args:
        rate: The yearly interest rate as a fraction: 0.05 for 5 %.
        years: The time to repay it in.
    """
    if not (isinstance(years, numbers.Real) and years > 0):
        raise ModelError(f"annuity: years={years!r} must be above 0; give the lifetime in years")
    if not (isinstance(rate, numbers.Real) and -1 < rate <= 1):
        raise ModelError(f"annuity: rate={rate!r} must be above -1 and at most 1; give a fraction, 0.05 for 5 %")
    return rate / -math.expm1(-years * math.log1p(rate)) if rate else 1 / years
