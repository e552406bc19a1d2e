"""The distances between a design's assumed populations, which no size of trial can get below."""

from itertools import combinations

import numpy as np
import pandas as pd

from nabcd_report._common.choices import EffectScale
from nabcd_report._common.ratios import as_factor, too_large_a_factor
from nabcd_report.analysis.measures import measures_of
from nabcd_report.analysis.scores import score_by
from nabcd_report.simulation.design import Design
from nabcd_report.simulation.populations import truth


def true_distances(design: Design) -> pd.DataFrame:
    """One row per modifier and pair. `pair_score` is the pair's, over all the modifiers."""
    settings, rows = design.settings, []
    for name in design.modifiers:
        populations = {label: each.population(name) for label, each in design.regions.items()}
        for first, second in combinations(design.regions, 2):
            n_1, n_2 = design.sizes[first], design.sizes[second]
            exact = truth(
                populations[first],
                populations[second],
                n_1 / (n_1 + n_2),
                name in design.categories,
            )
            rows.append((name, first, second, exact.w1, exact.iqr, exact.nabcd))
    table = pd.DataFrame(rows, columns=["modifier", "region_1", "region_2", "w1", "iqr", "nabcd"])
    table["lipschitz"] = [settings.lipschitz.get(name, np.nan) for name in table["modifier"]]
    table["delta_max"] = table["lipschitz"] * table["w1"]
    measures = measures_of(table, design.modifiers, list(design.categories), settings)
    scores = score_by(measures.estimate, measures, settings)
    return table.assign(pair_score=np.tile(scores, len(design.modifiers)))


def why_no_size(design: Design, distances: pd.DataFrame, regions: list[str]) -> str | None:
    """None if every pair of these regions truly lies within the limit."""
    settings = design.settings
    among = distances[distances["region_1"].isin(regions) & distances["region_2"].isin(regions)]
    worst = among[among["pair_score"] == among["pair_score"].max()]
    # Looser than for data, since integration leaves a pair that is set at the margin a hair off it.
    if worst["pair_score"].iloc[0] < 1 - 1e-7:
        return None
    first, second = worst.iloc[0][["region_1", "region_2"]]
    rows = worst[(worst["region_1"] == first) & (worst["region_2"] == second)]
    opening = f"No size will do: for {first} and {second},"
    by_margin = rows["delta_max"].notna() & (settings.margin is not None)
    on_threshold = rows[~by_margin & ~rows["modifier"].isin(design.categories)]
    if (flat := on_threshold[on_threshold["iqr"] == 0]).size:
        label = design.labels[flat["modifier"].iloc[0]]
        return f"{opening} the pooled IQR of {label} is 0, so it has no nABCD."
    if (on_threshold["nabcd"] / settings.threshold >= rows["pair_score"].iloc[0]).any():
        row = on_threshold.loc[on_threshold["nabcd"].idxmax()]
        return (
            f"{opening} the true nABCD of {design.labels[row.modifier]}, {row.nabcd:.3g}, is not "
            f"below the threshold of {settings.threshold:g}."
        )
    row = rows.loc[rows["delta_max"].idxmax()]
    what, bound = f"true Δmax of {design.labels[row.modifier]}", row.delta_max
    if settings.combine == "sum":
        what, bound = "sum of the true Δmax", rows["delta_max"].sum()
    too_large = beyond_the_margin(bound, settings.margin or np.nan, settings.effect_scale)
    return f"{opening} the {what}, {too_large}."


def beyond_the_margin(bound: float, margin: float, scale: EffectScale | None) -> str:
    if scale == "ratio":
        factor = too_large_a_factor(bound) or f"{np.exp(bound):.4g}"
        return f"a factor of {factor}, is not below the margin, a factor of {as_factor(margin)}"
    return f"{bound:.3g}, is not below the margin of {margin:g}"
