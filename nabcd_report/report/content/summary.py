"""The summary's sentences. They inform, and never declare regions poolable."""

from typing import Any

import pandas as pd

from nabcd_report.analysis.scores import takes_part
from nabcd_report.report.content.tables.footnotes import within_noise
from nabcd_report.report.content.view import View, same_pair
from nabcd_report.report.formatting import as_given, count, fixed, joined, percent
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

LONGEST_LIST = 160  # characters of region names; beyond it a sentence counts them instead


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
            f"In {_named(tiny)}, a modifier has values for fewer than {least} patients. Those "
            "comparisons have no interval, and cannot support pooling."
        )
    if small := fewest.index[(fewest >= least) & (fewest < ADVISED_REGION_SIZE)].tolist():
        found.append(
            f"In {_named(small)}, a modifier has values for fewer than {ADVISED_REGION_SIZE} "
            "patients. Those estimates are imprecise and biased upward."
        )
    if noisy := sum(map(within_noise, results.itertuples())):
        found.append(
            f"In {noisy:,} of {count(len(results), 'comparison')} the estimate is at or below its "
            "noise floor, and cannot be told from sampling noise."
        )
        if view.bootstrap.interval != "robust":
            found[-1] += (
                " There the lower confidence limit is too high, which the robust interval "
                "would correct."
            )
    if view.bootstrap.interval == "bca":
        found.append(
            "At small distances the BCa upper limit is too low, so the formal rules and the "
            "pooling rule pass more often than their confidence level allows."
        )
    if undefined := int(results["distance"].isna().sum()):
        found.append(f"The distance could not be estimated in {count(undefined, 'comparison')}.")
    if missing := int(view.baseline["missing"].sum()):
        found.append(f"The analysis leaves out {count(missing, 'missing value')}.")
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
        f"This analysis compares {count(view.patients.n, 'patient')} in "
        f"{len(view.regions)} regions on {count(len(view.modifiers), 'effect modifier')}: "
        f"{modifiers}."
    )
    if view.reference is not None:
        text += f" The distances and bounds below are those of {view.reference} from the others."
    return text


def _distances(view: View) -> str:
    sentences = []
    kinds = {"nABCD": view.continuous, "total variation distance": view.categorical}
    for measure, names in kinds.items():
        row, tiny = _extremes(view, view.results[view.results["modifier"].isin(names)], "distance")
        if row:
            band = "" if pd.isna(row.benchmark) else f", which the benchmarks call {row.benchmark}"
            found = _estimate(view, row, "distance")
            sentences.append(f"{_opening(view, tiny)} largest {measure} is {found}{band}.")
        if tiny:
            sentences.append(
                f"With smaller regions it reaches {_estimate(view, tiny, 'distance')}."
            )
    return " ".join(sentences)


def _worst_case(view: View) -> str:
    margin, effect = view.settings.margin, view.settings.treatment_effect
    if not view.calibrated:
        return "No slope L was given, so the distances are not translated into treatment effects."
    sentences = []
    row, tiny = _extremes(view, view.results, "delta_max")
    if row:
        sentences.append(
            f"{_opening(view, tiny)} largest bound on a difference in treatment effect, Δmax, is "
            f"{_estimate(view, row, 'delta_max')}."
        )
        shares = [
            f"{percent(share)} of the {name} ({view.in_outcome_units(as_given(whole))})"
            for name, whole, share in (
                ("margin", margin, row.share_of_margin),
                ("overall treatment effect", effect, row.share_of_effect),
            )
            if whole
        ]
        if shares:
            sentences.append(f"That is {joined(shares)}.")
    if row and len(view.calibrated) > 1:
        total = same_pair(view.worst_case, row)["delta_max_sum"].item()
        printed = view.in_outcome_units(view.number(row.modifier, "delta_max", total))
        printed += ", which reaches the margin" if margin and not is_below(total, margin) else ""
        sentences.append(
            "That pair’s sum of Δmax over the modifiers "
            + ("could not be estimated." if pd.isna(total) else f"is {printed}.")
        )
    if tiny:
        sentences.append(f"With smaller regions Δmax reaches {_estimate(view, tiny, 'delta_max')}.")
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
        text = "The pooling rule groups no two regions."
    elif view.many_regions or len(joined(view.regions)) > LONGEST_LIST:
        text = (
            f"The pooling rule groups {sum(map(len, shared))} of the regions into "
            f"{count(len(shared), 'pool')}{f', and leaves {len(alone)} apart' if alone else ''}."
        )
    else:
        pools = "; ".join(map(joined, shared))
        text = f"The pooling rule proposes {count(len(shared), 'pool')}: {pools}."
        text += f" It leaves {joined(alone)} apart." if alone else ""
    return f"{text} This is a proposal: whether to pool is a clinical and regulatory judgement."


def _extremes(view: View, rows: pd.DataFrame, by: str) -> tuple[Any, Any]:
    """The row that the tables rank first; and a tiny region's row, if that is larger still."""
    rows = view.in_scope(rows).dropna(subset=by)
    if rows.empty:
        return None, None
    (usual,) = view.largest(rows, by).itertuples()
    (overall,) = rows.nlargest(1, by).itertuples()
    return usual, overall if getattr(overall, by) > getattr(usual, by) else None


def _opening(view: View, tiny: Any) -> str:
    least = view.bootstrap.min_region_size
    return f"Among regions of {least} patients or more, the" if tiny else "The"


def _estimate(view: View, row: Any, measure: str) -> str:
    value, lower, upper = (getattr(row, measure + end) for end in ("", "_lower", "_upper"))
    decimals = view.options.decimals
    text = fixed(value, decimals)
    if measure == "delta_max":
        decimals = view.decimals(row.modifier, measure, value)
        text = view.in_outcome_units(fixed(value, decimals))
    limits = f"{view.confidence} {fixed(lower, decimals)} to {fixed(upper, decimals)}"
    return (
        f"{text} ({'no interval' if pd.isna(lower + upper) else limits}), "
        f"for {view.label(row.modifier)} between {row.region_1} and {row.region_2}"
    )


def _named(regions: list[str]) -> str:
    names = joined(regions)
    return names if len(names) <= LONGEST_LIST else count(len(regions), "region")
