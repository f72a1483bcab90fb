"""The classes users hold: each passes work on to the layers below, and does none itself."""
