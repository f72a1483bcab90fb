"""Pieces of HTML. Every function here escapes the text it is given; ``fragment`` and ``write_page`` take HTML."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from html import escape
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from flowsys.files.atomic import as_path, replacing
from flowsys.results.summary import format_number

# Scoped and without a text colour, so that it suits a notebook of any theme.
_STYLE = """
.flowsys table { border-collapse: collapse; margin: 0.4em 0 1em; font-variant-numeric: tabular-nums; }
.flowsys th, .flowsys td { padding: 0.2em 0.8em; text-align: left; border-bottom: 1px solid #8884; }
.flowsys tbody th { font-weight: 500; }
.flowsys .number { text-align: right; white-space: nowrap; }
.flowsys .wide { overflow-x: auto; }
.flowsys .good, .flowsys .bad { padding: 0.5em 0.8em; border-left: 4px solid #009e73; background: #009e7318; }
.flowsys .bad { border-color: #b2182b; background: #b2182b18; }
.flowsys summary { cursor: pointer; font-weight: 600; }
"""
_PAGE_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1a1a1a; max-width: 1000px; margin: 2em auto; padding: 0 1em; }
h2 { margin-top: 1.6em; border-bottom: 2px solid #0072b2; break-after: avoid; }
img { display: block; max-width: 100%; height: auto; margin: 1.2em 0; }
"""


def fragment(parts: Iterable[str]) -> str:
    # Without the last two classes a notebook would typeset what lies between two dollar signs as a formula.
    opening = f'<div class="flowsys tex2jax_ignore mathjax_ignore"><style>{_STYLE}</style>'
    return "\n".join([opening, *parts, "</div>"])


def write_page(path: str | PathLike[str], title: str, parts: Iterable[str]) -> Path:
    target = as_path("report", path)
    with replacing("report", target) as draft:
        draft.write_text(_page(title, parts), encoding="utf-8", errors="xmlcharrefreplace")
    return target


def _page(title: str, parts: Iterable[str]) -> str:
    return (
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escape(title)}</title>\n<style>{_PAGE_STYLE}</style>\n</head>\n<body>\n"
        f"{fragment([heading(title, 1), *parts])}\n</body>\n</html>\n"
    )


def heading(text: str, level: int = 2) -> str:
    return f"<h{level}>{escape(text)}</h{level}>"


def paragraph(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def verdict(text: str, is_good: bool) -> str:
    return f'<p class="{"good" if is_good else "bad"}">{escape(text)}</p>'


def facts(items: Mapping[str, str]) -> str:
    rows = (f"<tr><th>{escape(name)}</th><td>{escape(text)}</td></tr>" for name, text in items.items())
    return f"<table><tbody>{''.join(rows)}</tbody></table>"


def table(frame: pd.DataFrame, most_rows: int, index: bool = True) -> str:
    """The first rows, without the columns that are empty."""
    head = frame.head(most_rows)
    names, columns = [], []
    for name, column in head.items():
        if any(texts := [_text(cell) for cell in column.tolist()]):
            kind = ' class="number"' if column.dtype.kind in "iuf" else ""
            names.append(f"<th{kind}>{escape(str(name))}</th>")
            columns.append([f"<td{kind}>{escape(text)}</td>" for text in texts])
    if index:
        names.insert(0, "<th></th>")
        columns.insert(0, [f"<th>{escape(str(label))}</th>" for label in head.index])
    body = "\n".join(f"<tr>{''.join(cells)}</tr>" for cells in zip(*columns, strict=True))
    rest = paragraph(f"… and {len(frame) - most_rows:,} more") if len(frame) > most_rows else ""
    return f'<div class="wide"><table><thead><tr>{"".join(names)}</tr></thead><tbody>{body}</tbody></table></div>{rest}'


def folded_table(title: str, frame: pd.DataFrame, most_rows: int, open_up_to: int, index: bool = True) -> str:
    """A table under a title that folds it away; a long one starts folded."""
    state, count = (" open", "") if len(frame) <= open_up_to else ("", f" ({len(frame):,} rows)")
    return f"<details{state}><summary>{escape(title)}{count}</summary>{table(frame, most_rows, index)}</details>"


def _text(cell: Any) -> str:
    if isinstance(cell, bool | np.bool_):
        return "yes" if cell else "no"
    if isinstance(cell, Real):
        return format_number(float(cell))
    return "" if cell is None or cell is pd.NA or cell is pd.NaT else str(cell)
