"""What differs between the previous data cut's results and this one's."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from nabcd_report._common.cells import label_of
from nabcd_report.analysis.comparisons import Changes, Shift
from nabcd_report.analysis.core import Analysis
from nabcd_report.analysis.results import KEY_COLUMNS
from nabcd_report.analysis.scores import Verdict, pool_verdict
from nabcd_report.earlier.runs import with_verdicts
from nabcd_report.errors import InputError, doubt
from nabcd_report.job.csv_files import from_csv, to_csv
from nabcd_report.job.differences import differences
from nabcd_report.job.folder import locked
from nabcd_report.job.manifest import Manifest, read_manifest
from nabcd_report.job.spec import Spec
from nabcd_report.job.spec_file import check_spec

NUMBERS = ("n_1", "n_2", "nabcd", "w1", "lipschitz", "delta_max")
COMPARED = (*NUMBERS, "benchmark")
FEWEST_FOR_A_SHIFT = 10  # values of a region in each cut; with fewer, chance moves the quartiles


@dataclass(frozen=True)
class Previous:
    manifest: Manifest
    results: pd.DataFrame
    pools: pd.DataFrame
    worst_case: pd.DataFrame | None  # read only where verdicts are to be compared
    baseline: pd.DataFrame | None  # None if it was altered, which does not stop a run

    @cached_property
    def spec(self) -> Spec:
        return check_spec(self.manifest.spec)

    @property
    def cut(self) -> str | None:
        cut: str | None = self.manifest.spec.get("report", {}).get("data_cut")
        return cut

    @property
    def name(self) -> str:
        return f"the data cut of {self.cut}" if self.cut else "the previous run"

    @property
    def description(self) -> str:
        file = self.manifest.input
        return f"{self.name} ({file.name}, SHA-256 beginning {file.sha256[:12]})"


def read_previous(folder: Path, spec: Spec) -> Previous:
    needed = ["results.csv", "pools.csv"]
    if spec.pools or spec.analysis.anchor is not None:
        needed.append("worst-case.csv")
    with locked(folder):
        manifest = read_manifest(folder)
        faults = manifest.altered_outputs(folder)
        if wrong := [faults[name] for name in needed if name in faults]:
            raise InputError(f"In the previous run's folder {folder}, {wrong[0]} Restore it.")
        if "baseline.csv" in manifest.outputs.keys() - faults.keys():
            needed.append("baseline.csv")
        tables = {name: from_csv((folder / name).read_bytes()) for name in needed}
    return Previous(
        manifest,
        tables["results.csv"],
        tables["pools.csv"],
        tables.get("worst-case.csv"),
        tables.get("baseline.csv"),
    )


def warn_if_cut_is_stale(previous: Previous, spec: Spec, hashes: list[str]) -> None:
    cut = spec.report_options().data_cut
    if cut and str(cut) == previous.cut and hashes != previous.manifest.hashes:
        doubt(
            f"The input has changed since the previous run, but the data cut is still {cut}.",
            "Update data_cut.",
        )


def compare(previous: Previous, analysis: Analysis, spec: Spec) -> Changes:
    results, pools = (from_csv(to_csv(table)) for table in (analysis.results, analysis.pools))
    companions = _companions(previous.pools)
    sizes, shifts = None, []
    if previous.baseline is not None:
        sizes = {row.region: row.n + row.missing for row in previous.baseline.itertuples()}
        shifts = shifts_between(previous.baseline, from_csv(to_csv(analysis.baseline)))
    return Changes(
        pairs=_pairs(previous.results, results),
        pools=_pools(companions, _companions(pools)),
        verdicts=_verdicts(previous, analysis),
        companions=companions,
        previous=previous.description,
        since=previous.name,
        settings=differences(previous.spec, spec),
        n_patients=previous.manifest.rows.analysed,
        sizes=sizes,
        shifts=shifts,
    )


def shifts_between(before: pd.DataFrame, now: pd.DataFrame) -> list[Shift]:
    """Compare two baseline tables. A categorical modifier has no quartiles, and so no shift."""
    rows = now.merge(before, on=["modifier", "region"], suffixes=("", "_previous"))
    is_large_enough = rows[["n", "n_previous"]].min(axis=1) >= FEWEST_FOR_A_SHIFT
    is_apart = (rows["q3"] < rows["q1_previous"]) | (rows["q3_previous"] < rows["q1"])
    return [
        Shift(row.modifier, row.region, (row.q1_previous, row.q3_previous), (row.q1, row.q3))
        for row in rows[is_large_enough & is_apart].itertuples()
    ]


def _pairs(before: pd.DataFrame, now: pd.DataFrame) -> pd.DataFrame:
    """One row per modifier and pair of either cut, whichever region each cut puts first."""
    unmatched = {tuple(row[key] for key in KEY_COLUMNS): row for row in before.to_dict("records")}
    rows = []
    for row in now.to_dict("records"):
        modifier, first, second = (row[key] for key in KEY_COLUMNS)
        earlier = unmatched.pop((modifier, first, second), None)
        if turned := unmatched.pop((modifier, second, first), None):
            earlier = turned | {"n_1": turned["n_2"], "n_2": turned["n_1"]}
        rows.append(_pair(earlier or {}, row))
    rows += [_pair(earlier, {}) for earlier in unmatched.values()]
    sizes = [f"n_{side}{suffix}" for side in (1, 2) for suffix in ("", "_previous")]
    return pd.DataFrame(rows).astype(dict.fromkeys(sizes, "Int64"))


def _pair(earlier: dict[str, Any], now: dict[str, Any]) -> dict[str, Any]:
    change = "added" if now else "removed"
    if earlier and now:
        old, new = ([row[name] for name in NUMBERS] for row in (earlier, now))
        is_same = np.allclose(old, new, rtol=1e-9, atol=0, equal_nan=True)
        change = "unchanged" if is_same else "changed"
    row = {key: (now or earlier)[key] for key in KEY_COLUMNS} | {"change": change}
    for name in COMPARED:
        row |= {f"{name}_previous": earlier.get(name, np.nan), name: now.get(name, np.nan)}
    return row


def _pools(earlier: dict[str, list[str]], later: dict[str, list[str]]) -> pd.DataFrame:
    """By companions, since a pool's number means nothing from one cut to the next."""
    rows = [
        (region, _named(earlier.get(region)), _named(later.get(region)))
        for region in dict.fromkeys([*later, *earlier])
        if earlier.get(region) != later.get(region)
    ]
    return pd.DataFrame(rows, columns=["region", "pooled_with_previous", "pooled_with"])


def _verdicts(previous: Previous, analysis: Analysis) -> pd.DataFrame:
    """Today's pools and partners, then and now. A pool that is new is judged on the old scores."""
    anchor, pools = analysis.settings.anchor, analysis.settings.pools or {}
    members = previous.pools.groupby("pool")["region"].agg(list)
    earlier = dict(zip(previous.spec.pools, members, strict=False))
    judged = [("pool", name, earlier.get(name, now), now) for name, now in pools.items()]
    if anchor is not None:
        pairs = ([anchor, label_of(region)] for region in analysis.partners(anchor)["region"])
        judged += [("partner", pair[1], pair, pair) for pair in pairs]
    if not judged:
        return pd.DataFrame()
    stored = with_verdicts(
        previous.worst_case, previous.results, previous.spec.estimator_parameters()
    )
    before, after = _by_pair(stored), _by_pair(analysis.worst_case)
    rows = []
    for kind, name, members_then, members_now in judged:
        if len(members_then) == len(members_now) == 1:
            continue
        then, now = _verdict(before, members_then), _verdict(after, members_now)
        rows.append((kind, name, then.score, then.passes, now.score, now.passes))
    columns = ["kind", "name", "score_previous", "passes_previous", "score", "passes"]
    return pd.DataFrame(rows, columns=columns)


def _by_pair(pairs: pd.DataFrame) -> dict[frozenset[str], tuple[float, bool]]:
    """Each pair's score, and whether it fails."""
    fails = ~pairs["passes"].astype("boolean").fillna(True)
    regions = zip(pairs["region_1"], pairs["region_2"], strict=True)
    keys = (frozenset(map(label_of, pair)) for pair in regions)
    return dict(zip(keys, zip(pairs["score"], fails, strict=True), strict=True))


def _verdict(by_pair: dict[frozenset[str], tuple[float, bool]], members: list[str]) -> Verdict:
    absent = (np.inf, False)
    pairs = [by_pair.get(frozenset(pair), absent) for pair in combinations(members, 2)]
    scores = np.array([score for score, _ in pairs], dtype=np.float64)
    return pool_verdict(scores, np.array([fails for _, fails in pairs], dtype=bool))


def _companions(pools: pd.DataFrame) -> dict[str, list[str]]:
    members = pools.groupby("pool")["region"].agg(set)
    return {row.region: sorted(members[row.pool] - {row.region}) for row in pools.itertuples()}


def _named(regions: list[str] | None) -> str:
    if regions is None:
        return "Not in this cut"
    return "; ".join(regions) or "No other region"
