"""What a column is for, going by the names that people give it."""

import re
from collections.abc import Iterable

from nabcd_report._common.text import fold

Role = re.Pattern[str]

# Each pattern is for a name in lower case, without spaces or punctuation.
_PERSON = (
    "u?subj(ect)?|sub|pat(ient)?|pt|part(icipant)?|person|individual|child|infant|volunteer|"
    "respondent|case|record|rand(om|omi[sz]ation)?|scr(een(ing)?)?|enrol+(ment)?"
)
_NUMBER = "id|identifier|no|nr|num|number|code|key"
UNIQUE_SUBJECT = re.compile("usubjid")
SUBJECT = re.compile(
    f"(unique|study)?({_PERSON})(study)?({_NUMBER})|studysubject|({_NUMBER})({_PERSON})|subj(ect)?|patient|participant|"
    "pid|mrn|seqn|(患者|被験者|症例|受试者)(id|番号|编号)"
)
MAYBE_SUBJECT = re.compile("[rsu]?id|maskid|study(id|no|number)|idn(o|um|umber)|newid|barcode")
CENTRE = re.compile(
    f"(study)?(site|cent(er|re)|clinic|hosp(ital)?|inv(estigator)?|institution)({_NUMBER}|name)?|"
    "(redcap)?dataaccessgroup|施設(番号)?|中心(编号)?"
)
SITE = re.compile(f"{CENTRE.pattern}|study(id)?|trial(id)?|country")  # ids may restart in each
PARAMETER = re.compile("param(cd|eter)?|[a-z]{2}testcd|(lb|vs|eg|qs|pc|pp|ft|rs)test|analyte")
VISIT = re.compile(
    f"a?visit(n|name|label|{_NUMBER})?|(redcap)?event(name|id)|redcaprepeatinstance|timepoint|"
    "atpt|[a-z]{2}tpt|viscode|basetype|dtype|aperiod"
)
# These tell one patient's rows apart in a long file, but a subject-level file may have them too.
MAYBE_VISIT = re.compile(
    "event|time|day|week|month|year|period|cycle|wave|occasion|ablfl|[a-z]{2}(pos|loc|spec)"
)
# A patient has one value of each, however many rows they have.
TRAIT = re.compile("age|sex|gender|race|dob|brthdtc?|(height|weight|bmi)(bl)?")
YES = ("Y", "y", "Yes", "YES", "yes", "1", "True", "TRUE", "true")
POPULATION_FLAGS = ("ittfl", "fasfl", "randfl", "saffl", "ittfn", "fasfn", "randfn", "saffn")
POPULATION = re.compile("|".join(POPULATION_FLAGS))
ARM = re.compile("(act)?arm(cd|nrs)?|trt01[pa]")
_OF_PATIENTS = (UNIQUE_SUBJECT, SUBJECT, MAYBE_SUBJECT, SITE, POPULATION, ARM)
_OF_ROWS = (PARAMETER, VISIT, MAYBE_VISIT)


def plain(name: object) -> str:
    return re.sub(r"[\W_]", "", fold(str(name)))


def with_role(names: Iterable[object], *roles: Role) -> list[str]:
    """The names that have any of the roles, in the order of the roles."""
    texts = {name: plain(name) for name in names if isinstance(name, str)}
    found = (name for role in roles for name, text in texts.items() if role.fullmatch(text))
    return list(dict.fromkeys(found))


def has_role(name: str) -> bool:
    return bool(with_role([name], *_OF_PATIENTS, *_OF_ROWS))
