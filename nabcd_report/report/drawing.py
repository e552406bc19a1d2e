"""The style, axes and key that all figures share. Sizes are in points."""

from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator

from nabcd_report.report.document import Chart
from nabcd_report.report.fonts import TYPE_SIZE, Fonts
from nabcd_report.report.formatting import decimals_as_given, fixed

LINE = 11.0
TALLEST = 490.0  # leaves room on the page for a heading, a title and a legend
GAP = 18.0
TICKS = 18.0  # room for the ticks and their labels under an axis
SHADE = "0.82"  # greys are opaque, since PDF/A-1 forbids transparency

Key = Sequence[tuple[Any, str]]  # artists, and what each means


def style(fonts: Fonts) -> AbstractContextManager[Any]:
    """Ours alone while it lasts, whatever the user's own Matplotlib settings are."""
    settings = {
        "font.family": fonts.matplotlib_families(),
        "font.size": TYPE_SIZE,
        "text.parse_math": False,  # a region may be called $5$
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.linewidth": 0.6,
        "axes.prop_cycle": "cycler(color=['black'])",
        "lines.linewidth": 1.0,
        "lines.markersize": 4,
        "xtick.major.width": 0.6,
        "ytick.major.width": 0.6,
        "legend.frameon": False,
        "legend.borderaxespad": 0,
        "legend.borderpad": 0,
        "legend.labelspacing": 0.2,
        "legend.columnspacing": 1.2,
        "legend.handletextpad": 0.5,
    }
    return matplotlib.style.context(["default", settings])


def canvas(width: float, height: float) -> Figure:
    return Figure(figsize=(width / 72, height / 72))


def add_axes(figure: Figure, left: float, bottom: float, width: float, height: float) -> Axes:
    full_width, full_height = figure.get_size_inches() * 72
    box = (left / full_width, bottom / full_height, width / full_width, height / full_height)
    axes = figure.add_axes(box)
    # Left to itself, Matplotlib measures every tick label again to place these.
    axes.xaxis.set_label_coords(0.5, -(TICKS + 3) / height)
    axes.set_title("", y=1)
    # Ticks are made when the figure is drawn, which a user does outside our style.
    axes.tick_params(labelsize=TYPE_SIZE, labelfontfamily="STIXGeneral")
    for axis, length in ((axes.xaxis, width / 30), (axes.yaxis, height / 20)):
        axis.set_major_locator(MaxNLocator(max(2, min(7, int(length))), steps=[1, 2, 5, 10]))
        _plain_numbers(axis)
    return axes


def segments(axes: Axes, x_1: Any, y_1: Any, x_2: Any, y_2: Any, **style: Any) -> None:
    """Many straight lines as one path, which renders far faster than one path each."""
    x_1, y_1, x_2, y_2, gap = np.broadcast_arrays(x_1, y_1, x_2, y_2, np.nan)
    x, y = (np.column_stack(each).ravel() for each in ((x_1, x_2, gap), (y_1, y_2, gap)))
    axes.plot(x, y, solid_capstyle="butt", **style)


def bars(axes: Axes, left: Any, right: Any, y: Any, height: float, **style: Any) -> None:
    """Many level bars as one path. One with a missing end is left out."""
    left, right, y = np.broadcast_arrays(left, right, y)
    top, bottom = y - height / 2, y + height / 2
    corners = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
    drawn = corners.transpose(2, 0, 1)[np.isfinite(left + right)]
    if len(drawn):
        axes.add_artist(PathPatch(Path.make_compound_path_from_polys(drawn), **style))


def squares(axes: Axes, x: Any, y: Any, filled: Any, **style: Any) -> None:
    """Black where `filled` holds, and open elsewhere."""
    for own, fill in ((filled, "black"), (~filled, "white")):
        if own.any():
            axes.plot(x[own], y[own], "s", markerfacecolor=fill, clip_on=False, **style)


def add_key(figure: Figure, key: Key) -> None:
    """One line along the foot of the figure."""
    artists, meanings = zip(*key, strict=True)
    figure.legend(
        artists, meanings, loc="lower center", ncols=len(key), handlelength=1.2, borderaxespad=0.3
    )


def shade_key(shades: Sequence[str], meanings: Sequence[str]) -> list[tuple[Any, str]]:
    patches = (Patch(facecolor=shade, edgecolor="black", linewidth=0.4) for shade in shades)
    return list(zip(patches, meanings, strict=True))


def numbered(key: str, title: str, figures: Sequence[Figure], legend: str) -> list[Chart]:
    for figure in figures:
        for text in figure.findobj(Text):
            text.set_linespacing(LINE / TYPE_SIZE)
    if len(figures) == 1:
        return [Chart(key, title, figures[0], legend)]
    return [
        Chart(f"{key}_{number}", f"{title} (Part {number} of {len(figures)})", figure, legend)
        for number, figure in enumerate(figures, start=1)
    ]


def _plain_numbers(axis: Axis) -> None:
    """No offsets or exponents, which would need raised type."""

    def text(value: float, _: int) -> str:
        ticks = axis.get_majorticklocs()
        size = max(abs(ticks), default=1)
        return fixed(value, decimals_as_given(t for t in ticks if abs(t) > 1e-9 * size))

    axis.set_major_formatter(FuncFormatter(text))
