"""Many solves of one system, compared."""

from flowsys.studies.study import Study
from flowsys.studies.sweeping import sweep

__all__ = ["Study", "sweep"]
