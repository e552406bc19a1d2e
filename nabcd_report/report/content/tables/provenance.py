"""Where the results came from."""

from nabcd_report._common.software import versions
from nabcd_report.analysis.provenance import Source
from nabcd_report.report.content.view import View
from nabcd_report.report.document import Column, Group, Row, Table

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
    return Table("provenance", title, ITEMS, [Group(rows)], of_patients=False)


def _spoken(text: str) -> str:
    return {",": "comma", ";": "semicolon", "\t": "tab", ".": "point"}.get(text, text)
