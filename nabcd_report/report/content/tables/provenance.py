"""Where the results came from."""

from nabcd_report._common.software import versions
from nabcd_report.analysis.provenance import InputFile, Source
from nabcd_report.report.content.estimates import Estimates
from nabcd_report.report.document import Table, text_table
from nabcd_report.report.formatting import joined

NOT_CHECKED = "Not checked: no column identifies the patients"


def provenance_table(view: Estimates, source: Source | None) -> Table:
    analysed = view.patients.n
    if source:
        items = [item for file in source.files for item in file_items(file)]
        excluded = source.excluded
    else:
        items = [("Input", "A table passed to the software in memory")]
        excluded = {"the region is missing": view.patients.n_without_region}
    items += _columns_and_filters(view, source)
    items.append(("Rows read", f"{analysed + sum(excluded.values()):,}"))
    items.append(("Rows excluded", f"{sum(excluded.values()):,}"))
    items += [(f"– because {reason}", f"{n:,}") for reason, n in excluded.items() if n]
    items.append(("Patients analysed", f"{analysed:,}"))
    if source:
        for region, text in source.repeats.items():
            item = f"Repeated subjects, {region}" if region else "Repeated subjects"
            items.append((item, text or NOT_CHECKED))
        items += [(f"Source of {name}", text) for name, text in source.joins.items()]
        items += [(f"Units of {name}", text) for name, text in source.conversions.items()]
        items += [(f"{name} beyond a limit", text) for name, text in source.limits.items()]
        items += [("Warning", warning.replace("`", "")) for warning in source.warnings]
        items += [(f"Region {name}", "; ".join(codes)) for name, codes in source.groups.items()]
        items += [(f"Missing codes of {n}", "; ".join(c)) for n, c in source.missing_codes.items()]
    else:
        subject = view.patients.subject
        items.append(("Repeated subjects", f"Looked for in {subject}" if subject else NOT_CHECKED))
    return record_table("Provenance", items, view.bootstrap.seed)


def _columns_and_filters(view: Estimates, source: Source | None) -> list[tuple[str, str]]:
    items = []
    filters = source.filters if source else {}
    if any(filters):
        items.append(("Column of regions", "None: each region has its own file"))
    elif view.patients.region_column:  # a model that an earlier release fitted did not keep it
        items.append(("Column of regions", view.patients.region_column))
    columns = source.columns if source else {name: name for name in view.modifiers}
    named = [f"{view.label(name)}: {column}" for name, column in columns.items()]
    items.append(("Columns of the modifiers", "; ".join(named)))
    for region, text in filters.items():
        if text:
            items.append((f"Rows kept, {region}" if region else "Rows kept", f"Where {text}"))
    return items


def record_table(title: str, items: list[tuple[str, str]], seed: int) -> Table:
    software = ", ".join(f"{name}\u00a0{version}" for name, version in versions().items())
    rows = [*items, ("Random seed", str(seed)), ("Software", software)]
    return text_table("provenance", title, ("Item", "Value"), rows)


def file_items(file: InputFile) -> list[tuple[str, str]]:
    detected = (f"{key.replace('_', ' ')}: {_spoken(text)}" for key, text in file.read_as.items())
    return [
        (f"File of {joined(file.holds)}" if file.holds else "Input file", file.name),
        ("SHA-256", file.sha256),
        ("Read as", "; ".join(detected)),
    ]


def _spoken(text: str) -> str:
    return {",": "comma", ";": "semicolon", "\t": "tab", ".": "point", " ": "space"}.get(text, text)
