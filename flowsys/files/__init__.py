"""Saved systems and results, and tables for other programs."""

from flowsys.files.saving import read_file, write_file
from flowsys.files.tables import write_csv, write_excel

__all__ = ["read_file", "write_csv", "write_excel", "write_file"]
