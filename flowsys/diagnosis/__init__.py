"""Says in the plant's own terms why a model is infeasible or unbounded."""

from flowsys.diagnosis.explaining import explain_infeasible, explain_unbounded, explain_window, explained

__all__ = ["explain_infeasible", "explain_unbounded", "explain_window", "explained"]
