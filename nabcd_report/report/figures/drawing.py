"""The style and the two page layouts that all figures share. Sizes are in points."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import blended_transform_factory

from nabcd_report.report.document import Chart
from nabcd_report.report.fonts import Fonts, text_width, wrap
from nabcd_report.report.formatting import decimals_as_given, fixed

TYPE_SIZE = 9
LINE = 11.0
TALLEST = 490.0  # leaves room on the page for a heading, a title and a legend
WIDEST_LABEL = 240.0
GAP = 18.0
TICKS = 18.0  # room for the ticks and their labels under an axis
PLOT_HEIGHT = 100.0
Y_AXIS = 46.0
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
    # Ticks are made when the figure is drawn, which a user does outside our style.
    axes.tick_params(labelsize=TYPE_SIZE, labelfontfamily="STIXGeneral")
    for axis, length in ((axes.xaxis, width / 30), (axes.yaxis, height / 20)):
        axis.set_major_locator(MaxNLocator(max(2, min(7, int(length))), steps=[1, 2, 5, 10]))
        _plain_numbers(axis)
    return axes


def add_key(figure: Figure, key: Key) -> None:
    """One line along the foot of the figure."""
    artists, meanings = zip(*key, strict=True)
    figure.legend(
        artists, meanings, loc="lower center", ncols=len(key), handlelength=1.2, borderaxespad=0.3
    )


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


@dataclass(frozen=True)
class Entry:
    """A labelled row of a chart."""

    label: str
    data: Any
    heading: str = ""  # of its group


@dataclass(frozen=True)
class Strip:
    """A column of a chart with labelled rows. `draw` gets each row's height and data."""

    label: str
    draw: Callable[[Axes, list[float], list[Any]], None]


def row_figures(
    entries: Sequence[Entry], strips: Sequence[Strip], width: float, key: Key = ()
) -> list[Figure]:
    """Labelled rows beside one or more strips, on as many figures as they need."""
    indent = 8.0 if any(entry.heading for entry in entries) else 0.0
    widest = max(
        max(text_width(e.label) + indent, text_width(e.heading, bold=True)) for e in entries
    )
    left = min(widest + 1, WIDEST_LABEL) + GAP
    most_strips = max(1, int((width - left) // 100))
    per_figure = -(-len(strips) // -(-len(strips) // most_strips))
    strip_width = (width - left) / per_figure - GAP
    figures = []
    for start in range(0, len(strips), per_figure):
        own = strips[start : start + per_figure]
        labels = [wrap(strip.label, strip_width) for strip in own]
        foot = TICKS + LINE * max(map(len, labels)) + 6 + (LINE + 8 if key else 0)
        for lines in _pages(entries, left - GAP, indent, TALLEST - foot):
            height = lines[-1].bottom + 3
            figure = canvas(width, foot + height + 2)
            rows = [line for line in lines if line.entry]
            for i, (strip, label) in enumerate(zip(own, labels, strict=True)):
                axes = add_axes(figure, left + i * (strip_width + GAP), foot, strip_width, height)
                strip.draw(
                    axes,
                    [row.middle for row in rows],
                    [row.entry.data for row in rows if row.entry],
                )
                axes.set(ylim=(height, 0), yticks=[], xlabel="\n".join(label))
            beside = blended_transform_factory(figure.transFigure, axes.transData)
            for line in lines:
                x, weight = (indent, "normal") if line.entry else (0, "bold")
                figure.text(
                    (x + 1) / width,
                    line.middle,
                    line.text,
                    transform=beside,
                    va="center",
                    weight=weight,
                )
            if key:
                add_key(figure, key)
            figures.append(figure)
    return figures


@dataclass(frozen=True)
class _Line:
    text: str
    middle: float
    bottom: float
    entry: Entry | None  # None for a heading


def _pages(
    entries: Sequence[Entry], width: float, indent: float, room: float
) -> Iterator[list[_Line]]:
    """Rows page by page. A group starts a page rather than break, and its heading is repeated."""
    lines: list[_Line] = []
    spacing = 10 if len(entries) <= 8 else 4 if len(entries) <= 24 else 0.5

    def height_of(text: str, bold: bool) -> float:
        if not text:
            return 0
        n_lines = len(wrap(text, width - indent * (not bold), bold=bold))
        return LINE * n_lines + (max(spacing, 4) if bold or n_lines > 1 else spacing)

    def add(text: str, entry: Entry | None) -> None:
        top, height = lines[-1].bottom if lines else 2.0, height_of(text, not entry)
        wrapped = wrap(text, width - indent * bool(entry), bold=not entry)
        lines.append(_Line("\n".join(wrapped), top + height / 2, top + height, entry))

    for heading, group in groupby(entries, key=lambda entry: entry.heading):
        rows = list(group)
        heights = [height_of(row.label, False) for row in rows]
        head = height_of(heading, True)
        if lines and lines[-1].bottom + head + sum(heights) > room:
            yield lines
            lines = []
        # A group that needs several pages fills them evenly.
        n_pages = -(-sum(heights) // (room - head - max(heights)))
        fill = room if head + sum(heights) <= room else head + sum(heights) / n_pages
        for position, row in enumerate(rows):
            if position and lines[-1].bottom - 2 >= fill:
                yield lines
                lines = []
            if heading and (not position or not lines):
                add(heading, None)
            add(row.label, row)
    yield lines


@dataclass(frozen=True)
class Panel:
    """A small plot under its own title. `draw` returns its key."""

    title: str
    x_label: str
    y_label: str
    draw: Callable[[Axes], Key]
    key_texts: Sequence[str] = ()  # to leave room for, if the key differs from panel to panel


def panel_figures(panels: Sequence[Panel], width: float, columns: int = 2) -> list[Figure]:
    """Panels in rows, on as many figures as they need."""
    columns = min(columns, len(panels))
    cell = min(width / columns, 0.75 * width)
    plot = cell - Y_AXIS - GAP

    def lines(text: str, room: float = plot, bold: bool = False) -> str:
        return "\n".join(wrap(text, room, bold=bold))

    def height(texts: Sequence[str]) -> float:
        return LINE * sum(text.count("\n") + 1 for text in texts if text)

    head = 8 + max(height([lines(panel.title, bold=True)]) for panel in panels)
    axis = TICKS + 4 + max(height([lines(panel.x_label)]) for panel in panels)
    own_key = max(height([lines(text, plot - 24) for text in panel.key_texts]) for panel in panels)
    row_height = head + PLOT_HEIGHT + axis + own_key + (16 if own_key else 4)
    foot = 0 if own_key else LINE + 6
    per_figure = columns * max(1, int((TALLEST - foot) // row_height))
    figures = []
    for start in range(0, len(panels), per_figure):
        own = panels[start : start + per_figure]
        total = -(-len(own) // columns) * row_height + foot
        figure = canvas(width, total)
        shared: dict[str, Any] = {}
        for i, panel in enumerate(own):
            row, column = divmod(i, columns)
            bottom = total - row * row_height - head - PLOT_HEIGHT
            axes = add_axes(figure, column * cell + Y_AXIS, bottom, plot, PLOT_HEIGHT)
            key = panel.draw(axes)
            axes.set(xlabel=lines(panel.x_label), ylabel=lines(panel.y_label, PLOT_HEIGHT + 10))
            axes.set_title(
                lines(panel.title, bold=True), loc="left", size=TYPE_SIZE, weight="bold", pad=5
            )
            if own_key:
                artists, meanings = [a for a, _ in key], [lines(text, plot - 24) for _, text in key]
                axes.legend(
                    artists, meanings, loc="upper left", bbox_to_anchor=(0, -axis / PLOT_HEIGHT)
                )
            else:
                shared |= {meaning: artist for artist, meaning in key}
        if shared:
            add_key(figure, [(artist, meaning) for meaning, artist in shared.items()])
        figures.append(figure)
    return figures


def _plain_numbers(axis: Axis) -> None:
    """No offsets or exponents, which would need raised type."""

    def text(value: float, _: int) -> str:
        ticks = axis.get_majorticklocs()
        size = max(abs(ticks), default=1)
        return fixed(value, decimals_as_given(t for t in ticks if abs(t) > 1e-9 * size))

    axis.set_major_formatter(FuncFormatter(text))
