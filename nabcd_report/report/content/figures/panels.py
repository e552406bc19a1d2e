"""Small plots side by side, paged to fit. Sizes are in points."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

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
from nabcd_report.report.fonts import TYPE_SIZE, wrap

PLOT_HEIGHT = 84.0
Y_AXIS = 42.0
LONG_TEXT = 60  # characters, which need a wider panel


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
    if not panels:
        return []
    texts = [text for panel in panels for text in (panel.title, *panel.key_texts)]
    if len(panels) == 4 or max(map(len, texts)) > LONG_TEXT:
        columns = 2
    columns = min(columns, len(panels))
    cell = min(width / columns, 0.75 * width)
    plot = cell - Y_AXIS - GAP / 2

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
            axes.set(xlabel=lines(panel.x_label), ylabel=lines(panel.y_label, PLOT_HEIGHT + 26))
            axes.set_title(
                lines(panel.title, bold=True), loc="left", size=TYPE_SIZE, weight="bold", pad=5, y=1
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
