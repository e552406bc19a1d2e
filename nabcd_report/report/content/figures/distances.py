"""The forest plot and the heat map."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path

from nabcd_report.report import drawing
from nabcd_report.report.content.figures.rows import Entry, Strip, row_figures
from nabcd_report.report.content.view import View, of
from nabcd_report.report.document import Chart, Column, Group, Row, Table
from nabcd_report.report.drawing import GAP, LINE
from nabcd_report.report.fonts import text_width
from nabcd_report.stats.calibration import BANDS

BAND_SHADES = ("1.0", "0.93", "0.85", "0.74")
CELL_SHADES = ("1.0", "0.8", "0.5", "0.1")
MOST_MAPPED = 36  # regions whose labels fit a page at 9 pt
SMALLEST_CELL = 9.5
ROOM_FOR_MAP = 445.0  # points, for the cells and their labels


def forest_plots(view: View) -> list[Chart]:
    entries = [
        Entry(row.pair, row, view.label(name))
        for name in view.continuous
        for row in view.shown(of(view.results, name), "distance").itertuples()
    ]
    if not entries:
        return []
    values = [(e.data.nabcd, e.data.nabcd_upper, e.data.noise_floor) for e in entries]
    right = 1.06 * np.nanmax([BANDS[-1].start + 0.05, *np.ravel(values)])

    def draw(axes: Axes, heights: list[float], data: list[Any]) -> None:
        rows, y = pd.DataFrame(data), np.array(heights)
        edges = [*(band.start for band in BANDS), right]
        for start, end, shade in zip(edges, edges[1:], BAND_SHADES, strict=False):
            axes.axvspan(start, end, color=shade, linewidth=0)
        axes.hlines(y, rows["nabcd_lower"], rows["nabcd_upper"], color="black")
        axes.plot(rows["noise_floor"], y, "x", markeredgewidth=0.7)
        for own, fill in ((~rows["too_small"], "black"), (rows["too_small"], "white")):
            if own.any():
                axes.plot(rows["nabcd"][own], y[own], "s", markerfacecolor=fill, clip_on=False)
        for height in y[rows["nabcd"].isna()]:
            axes.text(0.01 * right, height, "NE", va="center")
        axes.set_xlim(0, right)

    key = [
        (Line2D([], [], marker="s"), f"nABCD ({view.confidence})"),
        (Line2D([], [], marker="x", linestyle="", markeredgewidth=0.7), "Noise floor"),
        *_band_key(BAND_SHADES),
    ]
    legend = [
        view.selection("nABCD"),
        "The shaded bands are the benchmarks. CI: confidence interval.",
    ]
    if any(entry.data.too_small for entry in entries):
        legend.append("An open square is an estimate only: a region is too small for an interval.")
    if any(np.isnan(entry.data.nabcd) for entry in entries):
        legend.append("NE: not estimable.")
    figures = row_figures(entries, [Strip("nABCD", draw)], view.options.text_width, key)
    return drawing.numbered(
        "forest", "nABCD Against the Benchmarks", figures, " ".join(legend).strip()
    )


def heat_maps(view: View) -> list[Chart]:
    if not view.many_regions:
        return []
    regions, labels = _mapped(view)
    legend = (
        "Regions are in the order of their proposed pools. A dot: a region is too small for an "
        "interval. A cross: not estimable."
    )
    if len(regions) < len(view.regions):
        legend = f"The {len(regions)} largest regions; results.csv has every pair. {legend}"
    if labels != regions:
        legend += " The table at the start of this section gives each number’s region."
    charts = []
    for name in view.continuous:
        figure = _heat_map(of(view.results, name), regions, labels, view.options.text_width)
        title = f"Benchmark of Each Pair of Regions: {view.label(name)}"
        charts.append(Chart(f"heat_map_{name}", title, figure, legend))
    return charts


def heat_map_key(view: View) -> list[Table]:
    """Only where the names are too long for the maps themselves."""
    regions, labels = _mapped(view)
    if not (view.many_regions and view.continuous) or labels == regions:
        return []
    rows = [Row(cells) for cells in zip(labels, regions, strict=True)]
    columns = [Column("Number"), Column("Region", "text")]
    return [Table("heat_map_key", "Regions in the Heat Maps", columns, [Group(rows)])]


def _mapped(view: View) -> tuple[list[str], list[str]]:
    """The regions on a map, and their labels there."""
    largest = sorted(view.regions, key=lambda region: -view.patients.sizes[region])[:MOST_MAPPED]
    regions = [region for pool in view.pools.values() for region in pool if region in largest]
    if max(map(text_width, regions)) + SMALLEST_CELL * len(regions) <= ROOM_FOR_MAP:
        return regions, regions
    return regions, [str(number) for number in range(1, len(regions) + 1)]


def _heat_map(results: pd.DataFrame, regions: list[str], labels: list[str], width: float) -> Any:
    margin = max(map(text_width, labels)) + 10
    foot = margin + LINE + GAP
    side = min(24.0 * len(regions), drawing.TALLEST - foot - 4, width - margin - 4)
    figure = drawing.canvas(width, side + foot + 4)
    axes = drawing.add_axes(figure, (width - side + margin) / 2, foot, side, side)
    position = {region: i for i, region in enumerate(regions)}
    pairs = results.assign(x=results["region_1"].map(position), y=results["region_2"].map(position))
    pairs = pairs.dropna(subset=["x", "y"])
    cells = pd.concat([pairs, pairs.rename(columns={"x": "y", "y": "x"})])
    square = Path.unit_rectangle()
    for band, shade in zip(BANDS, CELL_SHADES, strict=True):
        # One path for all of a band's cells keeps the file small and quick to render.
        corners = cells.loc[cells["benchmark"] == band.name, ["x", "y"]].to_numpy() - 0.5
        squares = [Path(square.vertices + corner, square.codes) for corner in corners]
        if squares:
            outline = Path.make_compound_path(*squares)
            axes.add_artist(PathPatch(outline, facecolor=shade, edgecolor="0.6", linewidth=0.3))
    undefined = cells["nabcd"].isna()
    dotted = cells[cells["too_small"] & ~undefined]
    axes.plot(
        dotted["x"], dotted["y"], "o", markersize=2.6, markerfacecolor="white", markeredgewidth=0.4
    )
    axes.plot(cells["x"][undefined], cells["y"][undefined], "x", markeredgewidth=0.6)
    ends = (-0.5, len(regions) - 0.5)
    axes.plot(ends, ends, linewidth=0.5)
    axes.set(xlim=ends, ylim=ends[::-1])
    axes.set_xticks(range(len(regions)), labels, rotation=90)
    axes.set_yticks(range(len(regions)), labels)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(True)
    drawing.add_key(figure, _band_key(CELL_SHADES))
    return figure


def _band_key(shades: tuple[str, ...]) -> list[tuple[Patch, str]]:
    return [
        (Patch(facecolor=shade, edgecolor="black", linewidth=0.4), band.name.capitalize())
        for band, shade in zip(BANDS, shades, strict=True)
    ]
