"""Draws systems, results and studies with matplotlib. Importing this package imports matplotlib."""

from flowsys.plotting.result_plots import ResultPlots
from flowsys.plotting.study_plots import StudyPlots
from flowsys.plotting.topology import plot_topology

__all__ = ["ResultPlots", "StudyPlots", "plot_topology"]
