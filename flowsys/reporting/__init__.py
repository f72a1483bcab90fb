"""HTML for reports and notebooks. matplotlib is imported only when a report draws its plots."""

from flowsys.reporting.results import results_html, write_results_report
from flowsys.reporting.study import study_html, write_study_report
from flowsys.reporting.system import system_html

__all__ = ["results_html", "study_html", "system_html", "write_results_report", "write_study_report"]
