"""flowsys."""
