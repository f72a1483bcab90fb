"""Time series from CSV, TSV and xlsx files as people really save them."""

from flowsys.readers.timeseries.read import read_timeseries

__all__ = ["read_timeseries"]
