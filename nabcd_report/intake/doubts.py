"""Something that casts doubt on the data. A run or the estimator words the remedy."""

from dataclasses import dataclass
from enum import Enum, auto


class Concern(Enum):
    CODE_AS_VALUE = auto()
    NEARLY_A_CODE = auto()
    MISSING_AS_LABEL = auto()
    REGION_SPELLINGS = auto()
    CATEGORY_SPELLINGS = auto()
    FILTER_SPELLINGS = auto()
    REPEATED_ROWS = auto()
    ID_AT_SEVERAL_SITES = auto()
    ID_CASE = auto()
    LABEL_ROW = auto()
    OUTSIDE_POPULATION = auto()
    SCREEN_FAILURES = auto()
    NO_REGION = auto()
    ABSENT_VALUE = auto()
    MIXED_UNITS = auto()
    OTHER_UNIT = auto()
    MIXED_PARAMETERS = auto()
    FILES_DISAGREE = auto()
    FILES_OVERLAP = auto()
    CATEGORIES_DIFFER = auto()


@dataclass(frozen=True)
class Doubt:
    concern: Concern
    finding: str  # the report prints this alone
    column: str = ""
    value: str = ""
