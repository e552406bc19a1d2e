"""Something that casts doubt on the data, and what can be done about it."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, unique

from nabcd_report.errors import doubt
from nabcd_report.reading.columns import BROKEN_CELL_FIX


@dataclass(frozen=True)
class Remedy:
    in_a_spec: str  # or with flags; it may name the doubt's {column} and {value}
    in_a_table: str = "Check the table."  # for the Python caller who passed it


@unique
class Concern(Enum):
    CODE_AS_VALUE = Remedy(
        "If it means missing, say so, as with --missing {column}={value}.",
        "If it means missing, replace it with NaN.",
    )
    NEARLY_A_CODE = Remedy("If it is that code with digits lost, add {value} to the missing codes.")
    MISSING_AS_LABEL = Remedy(
        'If it does, make it missing, as with --missing "{column}={value}".',
        "If it does, replace it with None.",
    )
    REGION_SPELLINGS = Remedy(
        "If they are one region, correct the data or group them under [regions]. If they are "
        'two, say so there, as in "{value}" = "{value}".',
        "If they are one region, give them one name.",
    )
    CATEGORY_SPELLINGS = Remedy(
        "If they are one category, correct the data. If they are two, list them in `levels`.",
        "If they are one category, give them one name.",
    )
    FILTER_SPELLINGS = Remedy("If they mean the same, list every spelling.")
    REPEATED_ROWS = Remedy(
        "Name the patients' id with --subject, and keep one row each with --where or repeats = "
        '"collapse". If the rows are different patients, give --subject false.',
        "Keep one row a patient, or give the patients' id the name USUBJID.",
    )
    ID_AT_SEVERAL_SITES = Remedy(
        "If the numbering starts again in each, state that too: subject = {value}, or --subject "
        '"{column}". Otherwise a patient is counted twice: keep one row with --where.',
        "If the numbering starts again in each, join the columns into one called USUBJID.",
    )
    ID_CASE = Remedy(
        "If they are one patient, write the id in one way.",
        "If they are one patient, keep one row.",
    )
    LABEL_ROW = Remedy("If it holds labels or units, give --skip-rows 1.")
    STRAY_ROW = Remedy("Remove it from the file.", "If it is no patient, drop it from the table.")
    BROKEN_CELL = Remedy(BROKEN_CELL_FIX, f"It was analysed as a label. {BROKEN_CELL_FIX}")
    THOUSANDS = Remedy("Set decimal.", "Convert the column to numbers, without thousands marks.")
    RESCALED = Remedy(
        "If L is per original unit, give the values in that unit.",
        "If L is per original unit, put NABCD before any scaler.",
    )
    FROM_0_TO_1 = Remedy(
        "If L is per original unit, give the values in that unit. If they are as measured, say so "
        'by stating the modifier\'s unit in a spec, as in unit = "proportion".',
        "If L is per original unit, put NABCD before any scaler. If the values are as measured, "
        "as a proportion's are, the results stand, and in a spec a stated `unit` vouches for them.",
    )
    ONE_VALUE = Remedy(
        "If it means missing, say so, as with --missing {column}=CODE, with the code as the file "
        "has it. If it was filled in, leave those values missing.",
        "If it means missing or was filled in, replace it with NaN.",
    )
    FILLED = Remedy(
        "If the values were imputed, leave them missing.",
        "If the values were imputed, leave them missing: put NABCD before any imputer.",
    )
    OUTSIDE_POPULATION = Remedy(
        "To leave them out, give --where {column}={value}.",
        "To leave them out, select the population's rows before fitting.",
    )
    SCREEN_FAILURES = Remedy(
        "To leave them out, select a population with --where.",
        "To leave them out, select the population's rows before fitting.",
    )
    NO_REGION = Remedy("Check that they should be.")
    ABSENT_VALUE = Remedy("Check its spelling.")
    MIXED_UNITS = Remedy(
        'Give the modifier a factor for each unit, as in convert = {{ "{value}" = 1, ... }}.',
        "Convert them to one unit, and correct the column that states it.",
    )
    OTHER_UNIT = Remedy(
        'Give the modifier a factor, as in convert = {{ "{value}" = FACTOR }}. The factor is 1 '
        "if these are two names for one unit."
    )
    MIXED_PARAMETERS = Remedy("List those that you want of {column} in the modifier's `where`.")
    FILES_DISAGREE = Remedy("Check that the files describe the same patients.")
    FILES_OVERLAP = Remedy(
        "Check that the files do not overlap. If each numbers its own patients, state `subject` "
        "for each file and not under [data]."
    )
    CATEGORIES_DIFFER = Remedy("If the files code it differently, make them alike.")


@dataclass(frozen=True)
class Doubt:
    concern: Concern
    finding: str  # the report prints this alone
    column: str = ""
    value: str = ""


def warn_of(doubts: Iterable[Doubt]) -> None:
    for each in doubts:
        remedy = each.concern.value.in_a_spec
        doubt(each.finding, remedy.format(column=each.column, value=each.value))


def warn_a_caller_of(doubts: Iterable[Doubt]) -> None:
    for each in doubts:
        doubt(each.finding, each.concern.value.in_a_table)
