"""Readers of files made by other tools."""
