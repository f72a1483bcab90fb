"""Checks a declaration and aligns its values with the horizon. The outcome is a ``Plant``."""
