"""What a reader must know before relying on the summary."""

from nabcd_report._common import limits
from nabcd_report.analysis.provenance import Source
from nabcd_report.report.content.precision import (
    delta_max_decimals,
)
from nabcd_report.report.content.summary import named
from nabcd_report.report.content.tables.pools import is_borderline, reported_pools, sum_reaches
from nabcd_report.report.content.view import View
from nabcd_report.report.formatting import (
    count,
    fixed,
    joined,
)
from nabcd_report.stats.calibration import is_below
from nabcd_report.stats.comparison import ADVISED_REGION_SIZE

MOST_POOLS_NAMED = 8
USUAL_POOLS = 4


def cautions(view: View, source: Source | None) -> list[str]:
    """Doubts about the data come first, since they undermine all the rest."""
    doubts = source.doubts if source else view.patients.doubts
    of_pools = [_unchecked(view, source), _borderline(view), _stopped(view), _sums(view)]
    return [*doubts, *filter(None, of_pools), *_of_the_estimates(view)]


def advice(view: View, source: Source) -> list[str]:
    """On the settings. It is for the terminal, since an appendix only says what was done."""
    found = []
    if _unchecked(view, source):
        found.append(
            "Name the patients' id with --subject, or vouch for the rows with --subject false."
        )
    if _borderline(view):
        found.append(
            f"More resamples may settle a borderline pair: try --n-resamples "
            f"{min(10 * view.bootstrap.n_resamples, limits.RESAMPLES)}."
        )
    if view.bootstrap.interval != "robust" and _n_within_noise(view):
        found.append("--interval robust corrects the lower limits near zero.")
    n_pools = len(reported_pools(view))
    if n_pools > 1 and not view.pool_names and view.settings.link_on is None:
        found += ["With --link-on estimate, the pools depend less on the seed."] * (
            view.settings.pool_on == "upper"
        )
    if n_pools > USUAL_POOLS and view.anchor is None:
        found.append(f"There are {n_pools} pools; common practice keeps to {USUAL_POOLS} or fewer.")
    return found


def _unchecked(view: View, source: Source | None) -> str:
    checks = source.repeats if source else {"": view.patients.subject}
    unchecked = [region for region, check in checks.items() if check is None]
    if not unchecked:
        return ""
    where = f" of {named(unchecked)}" if any(unchecked) else ""
    return (
        f"No column identifies the patients{where}, so repeats could not be ruled out. Each row "
        "was counted as one patient."
    )


def _borderline(view: View) -> str:
    pools = [pool.pool for pool in view.pool_summary.itertuples() if is_borderline(pool)]
    text = ""
    if pools:
        text = (
            f"{'The verdicts' if pools[1:] else 'The verdict'} on {_pools_named(view, pools)} "
            f"{'each rest' if pools[1:] else 'rests'} on a borderline pair, whose score "
            "is within Monte Carlo error of 1. With other random numbers it could differ."
        )
    lucky = view.analysis.anchors_pool_if_lucky
    if lucky > view.pool_summary["n_patients"].iloc[0]:
        text += (
            f" If every borderline pair passed, the pool around {view.anchor} could have "
            f"{count(lucky, 'patient')}."
        )
    return text.strip()


def _stopped(view: View) -> str:
    if view.analysis.grouping.is_largest:
        return ""
    return f"The search around {view.anchor} was stopped early, so a larger valid pool may exist."


def _sums(view: View) -> str:
    inside = view.pairs[view.pairs["pool"] > 0]
    reaching = inside[sum_reaches(view, inside)]
    if reaching.empty or view.settings.combine == "sum":
        return ""
    worst = reaching.loc[reaching.groupby("pool")["delta_max_sum"].idxmax()]
    decimals = delta_max_decimals(view, worst[["delta_max_sum"]])
    listed = [
        f"{view.in_outcome_units(fixed(pair.delta_max_sum, decimals))} in "
        f"{_pools_named(view, [pair.pool])} ({pair.region_1} and {pair.region_2})"
        for pair in worst[:MOST_POOLS_NAMED].itertuples()
    ]
    rest = "; pool-summary.csv has the others" if len(worst) > MOST_POOLS_NAMED else ""
    return (
        f"If the modifiers’ effects add, so do their bounds. The sum of Δmax reaches the margin in "
        f"{len(reaching):,} of the {count(len(inside), 'pair')} inside a pool. It is up to "
        f"{joined(listed)}{rest}."
    )


def _pools_named(view: View, numbers: list[int]) -> str:
    if view.pool_names:
        return named([view.pool_names[number] for number in numbers], "pool")
    return f"pool{'s' * (len(numbers) > 1)} {joined([*map(str, numbers)])}"


def _n_within_noise(view: View) -> int:
    results = view.in_scope(view.results).dropna(subset="noise_floor")
    return int((~is_below(results["noise_floor"], results["distance"])).sum())


def _of_the_estimates(view: View) -> list[str]:
    least = view.bootstrap.min_region_size
    fewest = view.baseline.groupby("region", sort=False)["n"].min()
    results = view.in_scope(view.results)
    scope = "" if view.reference is None else f" with {view.reference}"
    found = []
    if tiny := fewest.index[fewest < least].tolist():
        found.append(
            f"In {named(tiny)}, a modifier has values for fewer than {least} patients. Those "
            "comparisons have no interval, and cannot support pooling."
        )
    if small := fewest.index[(fewest >= least) & (fewest < ADVISED_REGION_SIZE)].tolist():
        found.append(
            f"In {named(small)}, a modifier has values for fewer than {ADVISED_REGION_SIZE} "
            "patients. Those estimates are imprecise and biased upward."
        )
    if noisy := _n_within_noise(view):
        found.append(
            f"In {noisy:,} of {count(len(results), 'comparison')}{scope} the estimate is at or "
            "below its noise floor, and cannot be told from sampling noise."
        )
        if view.bootstrap.interval != "robust":
            found[-1] += " There the lower confidence limit is too high."
    if view.bootstrap.interval == "bca":
        found.append(
            "At small distances the BCa upper limit is too low, so the formal rules and the "
            "pooling rule pass more often than their confidence level allows."
        )
    if undefined := int(results["distance"].isna().sum()):
        found.append(f"The distance could not be estimated in {count(undefined, 'comparison')}.")
    if missing := int(view.baseline["missing"].sum()):
        found.append(f"The analysis leaves out {count(missing, 'missing value')}.")
    without = [view.label(name) for name in view.continuous if name not in view.calibrated]
    if view.calibrated and without:
        found.append(f"The bounds leave out {joined(without)}, for which no L was given.")
    idle = [n for n in view.modifiers if n not in view.analysis.scored]
    if idle:
        found.append(
            f"The pools take no account of {joined([view.label(name) for name in idle])}: a "
            "categorical modifier needs both an L and a margin to take part."
        )
    return found
