"""The summary's sentences. They inform, and never declare regions poolable."""

from typing import Any

import pandas as pd

from nabcd_report.pools import takes_part
from nabcd_report.report.formatting import as_given, count, fixed, joined, percent
from nabcd_report.report.tables.footnotes import within_noise
from nabcd_report.report.view import View
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

MOST_NAMED = 8  # regions or pools named in a sentence


def findings(view: View) -> list[str]:
    """Paragraphs: what was compared, the largest distance, the worst case, the pools."""
    paragraphs = [_scope(view), _distances(view), _worst_case(view), _pools(view)]
    return [paragraph for paragraph in paragraphs if paragraph]


def cautions(view: View) -> list[str]:
    least = view.bootstrap.min_region_size
    fewest = view.baseline.groupby("region", sort=False)["n"].min()
    results = view.in_scope(view.results)
    found = []
    if tiny := fewest.index[fewest < least].tolist():
        found.append(
            f"Fewer than {least} patients have a value in {_named(tiny)}. Those comparisons have "
            "no interval, and the regions are not pooled on them."
        )
    if small := fewest.index[(fewest >= least) & (fewest < ADVISED_REGION_SIZE)].tolist():
        found.append(
            f"Fewer than {ADVISED_REGION_SIZE} patients have a value in {_named(small)}. Such "
            "estimates are imprecise and biased upward."
        )
    if noisy := sum(map(within_noise, results.itertuples())):
        found.append(
            f"In {noisy:,} of {count(len(results), 'comparison')} the estimate is at or below its "
            "noise floor, and cannot be told from sampling noise."
        )
        if view.bootstrap.interval != "robust":
            found[-1] += (
                " There the lower confidence limit is too high; the robust interval (Section 2) "
                "corrects it."
            )
    if undefined := int(results["distance"].isna().sum()):
        found.append(f"The distance could not be estimated in {count(undefined, 'comparison')}.")
    if missing := int(view.baseline["missing"].sum()):
        found.append(f"The analysis leaves out {count(missing, 'missing value')} (Section 3).")
    idle = [n for n in view.modifiers if not takes_part(n, view.patients, view.settings)]
    if idle:
        found.append(
            f"The pools take no account of {joined([view.label(name) for name in idle])}: a "
            "categorical modifier needs both an L and a margin to take part."
        )
    return found


def _scope(view: View) -> str:
    modifiers = joined([view.label(name) for name in view.modifiers])
    text = (
        f"This analysis compares {count(sum(view.patients.sizes.values()), 'patient')} in "
        f"{len(view.regions)} regions on {count(len(view.modifiers), 'effect modifier')}: "
        f"{modifiers}."
    )
    if view.reference is not None:
        text += f" The distances and bounds below are those of {view.reference} from the others."
    return text


def _distances(view: View) -> str:
    sentences = []
    for measure, names in (
        ("nABCD", view.continuous),
        ("total variation distance", view.categorical),
    ):
        rows = view.results[view.results["modifier"].isin(names)]
        for opening, row in _extremes(view, rows, "distance"):
            value = _estimate(view, row, "distance", view.options.decimals)
            band = "" if pd.isna(row.benchmark) else f", which the benchmarks call {row.benchmark}"
            sentences.append(f"{opening} largest {measure} is {value}, {_where(view, row)}{band}.")
    return " ".join(sentences)


def _worst_case(view: View) -> str:
    margin, effect = view.settings.margin, view.settings.treatment_effect
    if not view.calibrated:
        return "No slope L was given, so the distances are not translated into treatment effects."
    sentences = []
    for opening, row in _extremes(view, view.results, "delta_max"):
        decimals = view.decimals[row.modifier, "delta_max"]
        value = _estimate(view, row, "delta_max", decimals)
        sentences.append(
            f"{opening} largest bound on a difference in treatment effect, Δmax, is {value}, "
            f"{_where(view, row)}."
        )
        shares = [
            f"{percent(share)} of the {name} of {view.in_outcome_units(as_given(whole))}"
            for name, whole, share in (
                ("margin", margin, row.share_of_margin),
                ("overall treatment effect", effect, row.share_of_effect),
            )
            if whole
        ]
        if shares:
            sentences.append(f"That is {joined(shares)}.")
    totals = view.in_scope(view.worst_case).dropna(subset="delta_max_sum")
    if len(view.calibrated) > 1 and len(totals):
        (row,) = view.largest(totals, "delta_max_sum").itertuples()
        total = fixed(row.delta_max_sum, view.decimals[row.modifier, "delta_max"])
        sentences.append(
            f"Summed over the modifiers, Δmax between {row.region_1} and {row.region_2} is "
            f"{view.in_outcome_units(total)}."
        )
    if margin:
        verdicts = view.in_scope(view.worst_case)["within_margin"]
        unknown = int(verdicts.isna().sum())
        sentences.append(
            f"In {verdicts.sum():,} of {count(len(verdicts), 'pair')} of regions, the upper limit "
            "of Δmax is below the margin for every modifier with an L"
            + (f"; {unknown:,} could not be assessed." if unknown else ".")
        )
    if without := [view.label(name) for name in view.modifiers if name not in view.calibrated]:
        sentences.append(f"These bounds leave out {joined(without)}, for which no L was given.")
    return " ".join(sentences)


def _pools(view: View) -> str:
    shared = [regions for regions in view.pools.values() if len(regions) > 1]
    alone = [regions[0] for regions in view.pools.values() if len(regions) == 1]
    if not shared:
        text = "The pooling rule of Section 2 groups no two regions."
    elif view.many_regions:
        text = (
            f"The pooling rule of Section 2 groups {sum(map(len, shared))} of the regions into "
            f"{count(len(shared), 'pool')}{f', and leaves {len(alone)} apart' if alone else ''} "
            "(Section 8)."
        )
    else:
        pools = "; ".join(map(joined, shared))
        text = f"The pooling rule of Section 2 proposes {count(len(shared), 'pool')}: {pools}."
        text += f" It leaves {joined(alone)} apart." if alone else ""
    return f"{text} This is a proposal: whether to pool is a clinical and regulatory judgement."


def _extremes(view: View, rows: pd.DataFrame, by: str) -> list[tuple[str, Any]]:
    """The largest value; and if that is a tiny region's, first the largest of the others."""
    rows = view.in_scope(rows).dropna(subset=by)
    if rows.empty:
        return []
    (usual,) = view.largest(rows, by).itertuples()
    (overall,) = rows.nlargest(1, by).itertuples()
    if getattr(overall, by) == getattr(usual, by):
        return [("The", usual)]
    least = view.bootstrap.min_region_size
    return [
        (f"Among regions of {least} patients or more, the", usual),
        ("Over all regions, the", overall),
    ]


def _estimate(view: View, row: Any, measure: str, decimals: int) -> str:
    value, lower, upper = (getattr(row, measure + end) for end in ("", "_lower", "_upper"))
    text = fixed(value, decimals)
    if measure == "delta_max":
        text = view.in_outcome_units(text)
    if pd.isna(lower + upper):
        return f"{text} (no interval)"
    return f"{text} ({view.confidence} {fixed(lower, decimals)} to {fixed(upper, decimals)})"


def _where(view: View, row: Any) -> str:
    return f"for {view.label(row.modifier)} between {row.region_1} and {row.region_2}"


def _named(regions: list[str]) -> str:
    return joined(regions) if len(regions) <= MOST_NAMED else count(len(regions), "region")
