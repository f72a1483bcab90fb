"""Solves a long horizon through time windows, and proves a bound for the whole."""

from flowsys.solving.windows.strategy import solve_by_windows, windows_pay

__all__ = ["solve_by_windows", "windows_pay"]
