"""Where the results came from, and what changed since the previous data cut."""

from typing import Any

import pandas as pd

from nabcd_report._common.software import versions
from nabcd_report.analysis.provenance import Changes, Source
from nabcd_report.report.content.tables.distances import PAIR, benchmark_name
from nabcd_report.report.content.view import MOST_DISCREPANT, View, of, pair_name
from nabcd_report.report.document import Column, Group, Row, Table
from nabcd_report.report.formatting import NOT_APPLICABLE, count, fixed

DISTANCE = "nABCD, or the total variation distance for a categorical modifier."
ITEMS = (Column("Item", "text"), Column("Value", "text"))


def provenance_table(view: View, source: Source | None) -> Table:
    analysed = view.patients.n
    if source:
        detected = (
            f"{key.replace('_', ' ')}: {_spoken(text)}" for key, text in source.detected.items()
        )
        items = [
            ("Input file", source.file),
            ("SHA-256", source.sha256),
            ("Read as", "; ".join(detected)),
        ]
        excluded = source.excluded
    else:
        items = [("Input", "A table passed to the software in memory")]
        excluded = {"the region is missing": view.patients.n_without_region}
    items.append(("Rows read", f"{analysed + sum(excluded.values()):,}"))
    items.append(("Rows excluded", f"{sum(excluded.values()):,}"))
    items += [(f"– because {reason}", f"{n:,}") for reason, n in excluded.items() if n]
    items.append(("Patients analysed", f"{analysed:,}"))
    if source:
        repeats = f"No value of {source.subject} repeats" if source.subject else "Not checked"
        items.append(("Repeated subjects", repeats))
        items += [("Warning", warning.replace("`", "")) for warning in source.warnings]
        items += [(f"Region {name}", "; ".join(codes)) for name, codes in source.groups.items()]
        items += [(f"Missing codes of {n}", "; ".join(c)) for n, c in source.missing_codes.items()]
    return record_table("Provenance", items, view.bootstrap.seed)


def record_table(title: str, items: list[tuple[str, str]], seed: int) -> Table:
    software = ", ".join(f"{name}\u00a0{version}" for name, version in versions().items())
    rows = [Row(item) for item in [*items, ("Random seed", str(seed)), ("Software", software)]]
    return Table("provenance", title, ITEMS, [Group(rows)])


def changes_tables(view: View, changes: Changes) -> list[Table]:
    tables = []
    changed = changes.pairs[changes.pairs["change"] != "unchanged"]
    if len(changed):
        columns = [
            PAIR,
            Column("Cut", "word"),
            Column("n1"),
            Column("n2"),
            Column("Distance", note=DISTANCE),
        ]
        columns += [Column("Δmax"), Column("Benchmark", "word")]
        groups = [_changes_group(view, changed, name) for name in changed["modifier"].unique()]
        legend = "Unchanged pairs are left out; changes.csv has every pair."
        if view.many_regions:
            legend = (
                f"For each modifier, up to {count(MOST_DISCREPANT, 'pair')}: first those whose "
                "benchmark changed, then by the change in distance; changes.csv has every pair."
            )
        tables.append(
            Table("changes", "Changes Since the Previous Data Cut", columns, groups, legend)
        )
    if len(changes.pools):
        headings = ("Region", "Previously pooled with", "Now pooled with")
        rows = [Row(cells) for cells in changes.pools.to_numpy().tolist()]
        columns = [Column(heading, "text") for heading in headings]
        tables.append(
            Table("pool_changes", "Changes in the Proposed Pools", columns, [Group(rows)])
        )
    return tables


def _changes_group(view: View, changed: pd.DataFrame, modifier: str) -> Group:
    pairs = of(changed, modifier)
    if view.many_regions:
        measure = "w1" if modifier in view.categorical else "nabcd"
        pairs = pairs.assign(
            crossed=pairs["benchmark"].fillna("") != pairs["benchmark_previous"].fillna(""),
            moved=(pairs[measure] - pairs[f"{measure}_previous"]).abs(),
        )
        pairs = pairs.sort_values(["crossed", "moved"], ascending=False).head(MOST_DISCREPANT)
    rows = []
    for pair in pairs.to_dict("records"):
        name = pair_name(pair["region_1"], pair["region_2"])
        rows.append(Row([name, "Previous", *_cut(view, pair, "_previous")]))
        rows.append(Row(["", "Now", *_cut(view, pair, "")], continues=True))
    return Group(rows, view.heading(modifier))


def _cut(view: View, pair: dict[str, Any], suffix: str) -> list[str]:
    n_1, n_2, nabcd, slope, delta_max, benchmark = (
        pair[name + suffix]
        for name in ("n_1", "n_2", "nabcd", "lipschitz", "delta_max", "benchmark")
    )
    if pd.isna(n_1):
        return [NOT_APPLICABLE] * 5
    continuous = pair["modifier"] in view.continuous or pd.notna(nabcd)
    return [
        fixed(n_1, 0),
        fixed(n_2, 0),
        fixed(nabcd if continuous else pair[f"w1{suffix}"], view.options.decimals),
        NOT_APPLICABLE if pd.isna(slope) else view.number(pair["modifier"], "delta_max", delta_max),
        benchmark_name(benchmark) if continuous else NOT_APPLICABLE,
    ]


def _spoken(text: str) -> str:
    return {",": "comma", ";": "semicolon", "\t": "tab", ".": "point"}.get(text, text)
