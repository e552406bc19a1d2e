"""Charts with labelled rows, paged to fit. Sizes are in points."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.transforms import blended_transform_factory

from nabcd_report.report.drawing import (
    GAP,
    LINE,
    TALLEST,
    TICKS,
    Key,
    add_axes,
    add_key,
    canvas,
)
from nabcd_report.report.fonts import text_width, wrap

WIDEST_LABEL = 240.0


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
    entries: Sequence[Entry],
    strips: Sequence[Strip],
    width: float,
    key: Key = (),
    narrowest: float = 100,
) -> list[Figure]:
    """Labelled rows beside the strips, on as many figures as they need."""
    if not strips:
        return []
    indent = 8.0 if any(entry.heading for entry in entries) else 0.0
    widest = max(
        max(text_width(e.label) + indent, text_width(e.heading, bold=True)) for e in entries
    )
    left = min(widest + 1, WIDEST_LABEL) + GAP
    most_strips = max(1, int((width - left) // narrowest))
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
class _PlacedRow:
    text: str
    middle: float
    bottom: float
    entry: Entry | None  # None for a heading


def _pages(
    entries: Sequence[Entry], width: float, indent: float, room: float
) -> Iterator[list[_PlacedRow]]:
    """Rows page by page. A group starts a page rather than break, and its heading is repeated."""
    lines: list[_PlacedRow] = []
    spacing = _spacing(len(entries))

    def height_of(text: str, bold: bool) -> float:
        if not text:
            return 0
        n_lines = len(wrap(text, width if bold else width - indent, bold=bold))
        return LINE * n_lines + (max(spacing, 4) if bold or n_lines > 1 else spacing)

    def add(text: str, entry: Entry | None) -> None:
        top, height = lines[-1].bottom if lines else 2.0, height_of(text, not entry)
        wrapped = wrap(text, width - indent if entry else width, bold=not entry)
        lines.append(_PlacedRow("\n".join(wrapped), top + height / 2, top + height, entry))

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


def _spacing(n_rows: int) -> float:
    if n_rows <= 8:
        return 10
    return 4 if n_rows <= 16 else 0.5
