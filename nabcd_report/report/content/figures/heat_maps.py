"""Every pair of regions as a cell: by its score, or by its benchmark on one modifier."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Rectangle

from nabcd_report.report import drawing
from nabcd_report.report.content.estimates import Estimates, of
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Chart, Column, Group, Row, Table
from nabcd_report.report.drawing import GAP, LINE
from nabcd_report.report.fonts import text_width
from nabcd_report.stats.calibration import BANDS, is_below

BENCHMARK_SHADES = ("1.0", "0.8", "0.5", "0.1")
SCORE_SHADES = ("1.0", "0.9", "0.62", "0.4")
SCORE_EDGES = (0.75, 1, 1.5)
SCORE_BANDS = ("Below 0.75", "0.75 to below 1", "1 to below 1.5", "1.5 or more")
MOST_MAPPED = 36  # regions whose labels fit a page at 9 pt
SMALLEST_CELL = 9.5
ROOM_FOR_MAP = 445.0  # points, for the cells and their labels
DOT: dict[str, Any] = {
    "marker": "o",
    "markersize": 2.6,
    "markerfacecolor": "white",
    "markeredgewidth": 0.5,
}
CROSS: dict[str, Any] = {"marker": "x", "markeredgewidth": 0.5}


def score_maps(view: View) -> list[Chart]:
    if not view.many_regions:
        return []
    pairs = view.pairs
    bands = sum(~is_below(pairs["score"], edge) for edge in SCORE_EDGES)
    cells = pairs.assign(
        band=np.where(np.isinf(pairs["score"]), -1, bands), dotted=pairs["borderline"].fillna(False)
    )
    figure, axes = _heat_map(view, cells, SCORE_SHADES)
    regions, _ = _mapped(view)
    for number in view.reported_pools:
        if shown := [i for i, region in enumerate(regions) if region in view.pools[number]]:
            corner, side = (shown[0] - 0.5,) * 2, len(shown)
            # White under black, so that the outline shows on dark cells too.
            for colour, width, layer in (("white", 3.2, 2.5), ("black", 1.6, 2.6)):
                style: dict[str, Any] = {"edgecolor": colour, "linewidth": width, "zorder": layer}
                axes.add_artist(Rectangle(corner, side, side, fill=False, clip_on=False, **style))
            axes.text(
                shown[0],
                shown[0] + 0.08,
                view.pool_mark(number),
                ha="center",
                va="center",
                weight="bold",
            )
    marks = [(Line2D([], [], linestyle="", **CROSS), "Not assessed")]
    if view.settings.depends_on_seed:
        marks.insert(0, (Line2D([], [], linestyle="", **DOT), "Borderline"))
    drawing.add_key(figure, [*drawing.shade_key(SCORE_SHADES, SCORE_BANDS), *marks])
    legend = (
        "The two lighter shades are scores below 1, which pass. Each pool is outlined, and marked "
        "in its first cell"
    )
    if view.pool_names:
        names = (f"{view.pool_mark(number)}: {name}" for number, name in view.pool_names.items())
        legend += f" ({'; '.join(names)})"
    legend = _legend(view, f"{legend}.", "worst-case.csv")
    return [Chart("scores", "Score of Each Pair of Regions", figure, legend)]


def benchmark_maps(view: Estimates) -> list[Chart]:
    names, charts = [band.name for band in BANDS], []
    for name in view.continuous if view.many_regions else ():
        rows = of(view.results, name)
        bands = pd.Index(names).get_indexer(rows["benchmark"])
        cells = rows.assign(band=bands, dotted=rows["too_small"] & (bands >= 0))
        figure, axes = _heat_map(view, cells, BENCHMARK_SHADES)
        axes.plot(axes.get_xlim(), axes.get_xlim(), linewidth=0.5)
        drawing.add_key(
            figure, drawing.shade_key(BENCHMARK_SHADES, list(map(str.capitalize, names)))
        )
        title = f"Benchmark of Each Pair of Regions: {view.label(name)}"
        marks = {
            "A dot marks a pair in which a region is too small for an interval.": cells["dotted"],
            "A cross marks a pair that has no nABCD.": cells["band"] < 0,
        }
        said = " ".join(text for text, marked in marks.items() if marked.any())
        legend = _legend(view, said, "results.csv").strip()
        charts.append(Chart(f"heat_map_{name}", title, figure, legend))
    return charts


def heat_map_key(view: Estimates) -> list[Table]:
    """Only where the names are too long for the map itself."""
    regions, labels = _mapped(view)
    if not view.many_regions or labels == regions:
        return []
    rows = [Row(cells) for cells in zip(labels, regions, strict=True)]
    columns = [Column("Number"), Column("Region", "text")]
    return [
        Table("heat_map_key", "Regions in the Heat Map", columns, [Group(rows)], of_patients=False)
    ]


def _legend(view: Estimates, text: str, file: str) -> str:
    regions, labels = _mapped(view)
    if len(regions) < len(view.regions):
        text = f"{len(regions)} of the {len(view.regions)} regions; {file} has every pair. {text}"
    if labels != regions:
        text += " The table before the map gives each number’s region."
    return text


def _mapped(view: Estimates) -> tuple[list[str], list[str]]:
    """The regions on a map, and their labels there."""
    kept = view.regions_by_interest[:MOST_MAPPED]
    regions = [region for region in view.regions_on_a_map if region in kept]
    if max(map(text_width, regions)) + SMALLEST_CELL * len(regions) <= ROOM_FOR_MAP:
        return regions, regions
    return regions, [str(number) for number in range(1, len(regions) + 1)]


def _heat_map(view: Estimates, pairs: pd.DataFrame, shades: tuple[str, ...]) -> tuple[Figure, Axes]:
    """`pairs` has each one's `band` (−1 for a cross) and whether it is `dotted`."""
    (regions, labels), width = _mapped(view), view.options.text_width
    margin = max(map(text_width, labels)) + 10
    foot = margin + LINE + GAP
    side = min(24.0 * len(regions), drawing.TALLEST - foot - 4, width - margin - 4)
    figure = drawing.canvas(width, side + foot + 4)
    axes = drawing.add_axes(figure, (width - side + margin) / 2, foot, side, side)
    position = {region: i for i, region in enumerate(regions)}
    pairs = pairs.assign(x=pairs["region_1"].map(position), y=pairs["region_2"].map(position))
    pairs = pairs.dropna(subset=["x", "y"])
    cells = pd.concat([pairs, pairs.rename(columns={"x": "y", "y": "x"})])
    for band, shade in enumerate(shades):
        own = cells[cells["band"] == band]
        if shade != "1.0":
            drawing.bars(
                axes, own["x"] - 0.5, own["x"] + 0.5, own["y"], 1, facecolor=shade, linewidth=0
            )
    ends, lines = (-0.5, len(regions) - 0.5), np.arange(len(regions) - 1) + 0.5
    drawing.segments(axes, ends[0], lines, ends[1], lines, color="0.7", linewidth=0.3)
    drawing.segments(axes, lines, ends[0], lines, ends[1], color="0.7", linewidth=0.3)
    for style, own in ((DOT, cells["dotted"].astype(bool)), (CROSS, cells["band"] < 0)):
        axes.plot(cells["x"][own], cells["y"][own], linestyle="", **style)
    axes.set(xlim=ends, ylim=ends[::-1])
    axes.set_xticks(range(len(regions)), labels, rotation=90)
    axes.set_yticks(range(len(regions)), labels)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(True)
    return figure, axes
