"""The patients of one analysis, row by row, and their split into samples."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from nabcd_report._common import limits
from nabcd_report._common.cells import numbers_of
from nabcd_report._common.frames import TEXT_FIX, category_codes, factorise
from nabcd_report._common.text import lookalikes
from nabcd_report.analysis.patients import Patients
from nabcd_report.errors import InputError, quoted, warn
from nabcd_report.intake import oddities, units
from nabcd_report.intake.doubts import Concern, Doubt
from nabcd_report.intake.transformed import of_transformed
from nabcd_report.intake.unit_names import is_like_a_unit, unit_meant
from nabcd_report.intake.values import Extraction, Values
from nabcd_report.stats.sample import Ints, Sample

FEWEST_LIKE_IDS = 10  # fewer regions than this are never taken for patient ids


@dataclass(frozen=True)
class Variable:
    """One modifier, with a value for each patient."""

    values: pd.Series
    categorical: bool
    label: str | None = None
    unit: str | None = None
    reasons: pd.Series | None = None  # why a value is missing, where the file shows it
    unit_is_stated: bool = False  # by the spec, since a file's own label may outlive a rescaling


@dataclass(frozen=True)
class Cohort:
    """The patients to analyse, whether they came from files or from a DataFrame."""

    regions: pd.Series  # named for their column
    modifiers: dict[str, Variable]
    doubts: list[Doubt]  # that arose on the way here
    vouched: Mapping[str, Collection[str]] = field(default_factory=dict)  # labels, by column
    region_codes: dict[str, str] = field(default_factory=dict)  # the file's code → its label
    region_position: int = 0
    subject: str | None = None


def variable_of(
    name: str,
    values: Values,
    extraction: Extraction,
    doubts: list[Doubt],
    trusts_spellings: bool = False,
) -> Variable:
    """Make a modifier from the rows of the analysed patients, since only their units matter.

    With `trusts_spellings`, names that could be those of one unit are a doubt and no error.
    """
    label, used, unit = values.label, values.used, extraction.unit
    if not extraction.factors:
        units.refuse_mixed_units(name, used, only_if_sure=trusts_spellings)
        unit = units.common_unit(name, used, doubts)
        if unit and extraction.unit and unit_meant(unit) != unit_meant(extraction.unit):
            finding = (
                f"The file gives {name} in {unit!r}, but its values are printed as "
                f"{extraction.unit!r} without conversion."
            )
            doubts.append(Doubt(Concern.OTHER_UNIT, finding, name, unit))
    has_other_units = extraction.factors or len(units.spellings_of(used["unit"])) > 1
    if label and has_other_units and is_like_a_unit(units.in_brackets(label)):
        label = units.without_unit(label)
    column = values.rows["value"].rename(name)
    reasons = values.rows["reason"]
    return Variable(column, extraction.categorical, label, unit, reasons, bool(extraction.unit))


def split(cohort: Cohort, with_slopes: Collection[str]) -> tuple[Patients, list[Doubt]]:
    """Make one sample for each modifier and region, and collect every doubt about them.

    `with_slopes` names the modifiers that have an L.
    """
    name, variables = str(cohort.regions.name), cohort.modifiers
    codes, regions = factorise(cohort.regions)
    _check_regions(name, list(regions), codes)
    _check_comparisons(len(variables), len(regions))

    order = np.argsort(codes, kind="stable")
    unplaced, *places = np.split(order, np.searchsorted(codes[order], np.arange(len(regions))))
    rows = dict(zip(regions, places, strict=True))
    if len(unplaced):
        warn(f"Rows with no value in {cohort.regions.name!r} are left out: {len(unplaced):,}.")
    samples, categories, reasons, doubts = {}, {}, {}, list(cohort.doubts)
    for modifier, each in variables.items():
        if each.categorical:
            numbers, categories[modifier] = category_codes(each.values.where(codes >= 0))
        else:
            numbers = numbers_of(each.values, TEXT_FIX)
            has_slope = modifier in with_slopes
            doubts += of_transformed(modifier, numbers, rows, has_slope, each.unit_is_stated)
        samples[modifier] = {
            region: Sample.of(numbers[own], each.categorical) for region, own in rows.items()
        }
        if each.reasons is not None and each.reasons.notna().any():
            why = each.reasons.where(np.isnan(numbers))
            for region, own in rows.items():
                reasons[modifier, region] = why.iloc[own].value_counts().to_dict()
    patients = Patients(
        cohort.region_position,
        regions,
        {region: len(own) for region, own in rows.items()},
        samples,
        categories,
        {modifier: each.label for modifier, each in variables.items() if each.label},
        len(unplaced),
        cohort.subject,
        known_units={modifier: each.unit for modifier, each in variables.items() if each.unit},
        missing_reasons=reasons,
        region_codes=cohort.region_codes,
        region_column=name,
    )
    # A file that gives several modifiers raises its doubts for each.
    doubts = list(dict.fromkeys([*doubts, *_oddities(patients, name, cohort.vouched)]))
    return replace(patients, doubts=tuple(each.finding for each in doubts)), doubts


def _oddities(
    patients: Patients, region: str, vouched: Mapping[str, Collection[str]]
) -> Iterator[Doubt]:
    yield from oddities.of_labels(region, patients.sizes, True, vouched.get(region, ()))
    for name, by_region in patients.samples.items():
        samples = by_region.values()
        if name not in patients.categories:
            yield from oddities.of_values(name, samples)
            yield from oddities.of_regions_with_one_value(name, by_region)
            continue
        sizes = {
            label: sum(int(each.counts[each.values == code].sum()) for each in samples)
            for label, code in patients.categories[name].items()
        }
        yield from oddities.of_labels(name, sizes, False, vouched.get(name, ()))


def looks_like_id(n_labels: int, n_rows: int) -> bool:
    return n_labels >= FEWEST_LIKE_IDS and n_labels > n_rows / 2


def _check_regions(name: str, labels: list[str], codes: Ints) -> None:
    placed = int((codes >= 0).sum())
    if len(labels) < 2:
        held = f"one region, {labels[0]!r}" if labels else "no region"
        raise InputError(
            f"Column {name!r} holds {held}, and 1 sample or none cannot be compared. "
            "Give patients from at least two regions."
        )
    if looks_like_id(len(labels), placed):
        raise InputError(
            f"Column {name!r} looks like a patient id: {len(labels):,} different values in "
            f"{placed:,} rows, such as {labels[0]!r}. Name the column that holds each patient's "
            "region or country."
        )
    if len(labels) > limits.REGIONS:
        raise InputError(
            f"Column {name!r} holds {len(labels):,} regions, above the limit of {limits.REGIONS}. "
            "Group them, or name a column of countries."
        )
    if same := lookalikes(labels):
        raise InputError(
            f"Column {name!r} spells one region in several ways: {quoted(same)}. "
            "Correct the data, or list the spellings in one group under [regions] in a spec."
        )


def _check_comparisons(n_modifiers: int, n_regions: int) -> None:
    comparisons = n_modifiers * n_regions * (n_regions - 1) // 2
    if comparisons > limits.COMPARISONS:
        raise InputError(
            f"{n_modifiers:,} modifiers and {n_regions} regions make {comparisons:,} comparisons, "
            f"above the limit of {limits.COMPARISONS:,}. Group regions, or name fewer modifiers."
        )
