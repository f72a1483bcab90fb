"""Building blocks for linopy models. Nothing here knows about energy."""

from flowsys.modeling.primitives import ModelingPrimitives
from flowsys.modeling.submodel import Submodel

consecutive_duration_tracking = ModelingPrimitives.consecutive_duration_tracking

__all__ = ["ModelingPrimitives", "Submodel", "consecutive_duration_tracking"]
