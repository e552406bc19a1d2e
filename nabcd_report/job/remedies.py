"""What someone who writes a spec or gives flags can do about each doubt."""

from collections.abc import Iterable

from nabcd_report.errors import doubt
from nabcd_report.intake.doubts import Concern, Doubt

REMEDIES = {
    Concern.CODE_AS_VALUE: "If it means missing, say so, as with --missing {column}={value}.",
    Concern.NEARLY_A_CODE: "If it is that code with digits lost, add {value} to the missing codes.",
    Concern.MISSING_AS_LABEL: 'If it does, make it missing, as with --missing "{column}={value}".',
    Concern.REGION_SPELLINGS: (
        "If they are one region, correct the data or group them under [regions]. If they are two, "
        'say so there, as in "{value}" = "{value}".'
    ),
    Concern.CATEGORY_SPELLINGS: (
        "If they are one category, correct the data. If they are two, list them in `levels`."
    ),
    Concern.FILTER_SPELLINGS: "If they mean the same, list every spelling.",
    Concern.REPEATED_ROWS: (
        "Name the patients' id with --subject, and keep one row each with --where or "
        'repeats = "collapse". If the rows are different patients, give --subject false.'
    ),
    Concern.ID_AT_SEVERAL_SITES: (
        "If the numbering starts again in each, state that too: subject = {value}, or "
        '--subject "{column}". Otherwise a patient is counted twice: keep one row with --where.'
    ),
    Concern.ID_CASE: "If they are one patient, write the id in one way.",
    Concern.LABEL_ROW: "If it holds labels or units, give --skip-rows 1.",
    Concern.OUTSIDE_POPULATION: "To leave them out, give --where {column}={value}.",
    Concern.SCREEN_FAILURES: "To leave them out, select a population with --where.",
    Concern.NO_REGION: "Check that they should be.",
    Concern.ABSENT_VALUE: "Check its spelling.",
    Concern.MIXED_UNITS: (
        'Give the modifier a factor for each unit, as in convert = {{ "{value}" = 1, ... }}.'
    ),
    Concern.OTHER_UNIT: (
        'Give the modifier a factor, as in convert = {{ "{value}" = FACTOR }}. The factor is 1 if '
        "these are two names for one unit."
    ),
    Concern.MIXED_PARAMETERS: "List those that you want of {column} in the modifier's `where`.",
    Concern.FILES_DISAGREE: "Check that the files describe the same patients.",
    Concern.FILES_OVERLAP: (
        "Check that the files do not overlap. If each numbers its own patients, state `subject` "
        "for each file and not under [data]."
    ),
    Concern.CATEGORIES_DIFFER: "If the files code it differently, make them alike.",
}


def warn_of(doubts: Iterable[Doubt]) -> None:
    for each in doubts:
        doubt(each.finding, REMEDIES[each.concern].format(column=each.column, value=each.value))
