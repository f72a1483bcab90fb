"""Finds schedules and bounds. It works on the matrix and each column's time step, and knows no element."""
