"""A plan that names no data file reads the files as the run does, and keeps what it does state."""

from nabcd_report._common.text import fold
from nabcd_report.analysis.comparisons import NoVerdict
from nabcd_report.errors import MissingColumn
from nabcd_report.intake.filters import as_sets
from nabcd_report.job.as_planned.regions import match_regions
from nabcd_report.job.as_planned.same_data import differs_in
from nabcd_report.job.gathering import Gather
from nabcd_report.job.spec import DataSection, Spec


def read_as_in_the_run(planned: Spec, regions: list[str], run: Spec, gather: Gather) -> DataSection:
    stated = planned.data.model_dump(exclude_defaults=True, exclude={"path"})
    stated = {"where": {}, "region_missing": [], "repeats": "refuse"} | stated  # never the run's
    data = run.data.model_copy(deep=True, update=stated)
    needed = [str(code) for group in planned.regions.values() for code in group]
    if not planned.pools:  # then each planned region bears on the pools that are found
        needed += [name for name in regions if name not in planned.regions | run.regions]
    if data.files and (lacking := match_regions(needed, list(data.files), None).absent):
        raise NoVerdict(f"this analysis has no file for {lacking[0]}, which the plan names")
    for region, file in data.files.items():
        own = file.model_dump(exclude_defaults=True, exclude={"where"})
        others = [key for key in stated if own.get(key, stated[key]) != stated[key]]
        its_own_rows = ((planned.data.region or "").upper(), {fold(region)})
        for column, codes in as_sets(file.where).items():
            if (column, set(map(fold, codes))) != its_own_rows or column in as_sets(data.where):
                others.append(f"filter on {column}")
        if others:
            raise differs_in([f"the {others[0]} in the file of {region}"])
        file.columns = {}  # a column is followed only if it was renamed
        if planned.data.region:
            _refuse_other_regions(data, region, [*regions, *data.files], gather)
    return data.model_copy(update={"region": None}) if data.files else data


def _refuse_other_regions(data: DataSection, region: str, known: list[str], gather: Gather) -> None:
    """Where a run's file stands in for the plan's column of regions, that column must agree."""
    own = data.files[region].model_dump(exclude_defaults=True, exclude={"columns"})
    own |= {"files": {}, "where": data.where | data.files[region].where}
    try:
        cohort, _ = gather(Spec.model_construct(data=data.model_copy(update=own), modifiers={}))
    except MissingColumn:
        return
    values = cohort.regions.dropna().unique()
    others = set(map(fold, known)) - {fold(region)}
    if len(values) > 1 or others.intersection(map(fold, values)):
        held = "several values" if len(values) > 1 else values[0]
        raise NoVerdict(f"the plan’s column {data.region} has {held} in the file of {region}")
