"""Reads back what a figure shows."""

import io

import matplotlib.dates as mdates
import numpy as np
from matplotlib.text import Text


def render(figure):
    figure.savefig(io.BytesIO(), format="png", dpi=40)
    return figure


def texts(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible() and text.get_text()]


def words(figure):
    return " ".join(" ".join(texts(figure)).split())


def legend_names(figure):
    return [text.get_text() for text in figure.axes[0].get_legend().get_texts()]


def row_names(figure):
    return [text.get_text() for text in figure.axes[0].get_yticklabels()]


def areas(figure, label):
    return [area for area in figure.axes[0].collections if area.get_label() == label]


def band(area):
    """The base and the far edge of a stepped area, at each step."""
    (outline,) = area.get_paths()
    y = outline.vertices[:, 1]
    count = (len(y) - 3) // 2
    return y[1 : 1 + count : 2].tolist(), y[2 + count : 2 + 2 * count][::-2].tolist()


def spans(figure, label):
    """From and to which hour of the axis each piece of an area reaches."""
    origin = figure.axes[0].get_xlim()[0]
    outlines = [(path.vertices[:, 0] - origin) * 24 for area in areas(figure, label) for path in area.get_paths()]
    return [(round(x.min(), 4), round(x.max(), 4)) for x in outlines]


def line(figure, label):
    (found,) = (each for each in figure.axes[0].lines if each.get_label() == label)
    return found


def step_values(figure, label):
    return np.asarray(line(figure, label).get_ydata())[::2]


def step_hours(figure, label):
    return np.diff(line(figure, label).get_xdata())[::2] * 24


def axis_limits(figure):
    return [mdates.num2date(x).strftime("%Y-%m-%d %H:%M") for x in figure.axes[0].get_xlim()]


def bars(ax):
    names = [text.get_text() for text in ax.get_yticklabels()]
    return {name: bar.get_width() for name, bar in zip(names, ax.patches, strict=True)}
