"""What a column's name says that it holds. This is a vocabulary, and decides nothing."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from nabcd_report._common.text import fold

Role = re.Pattern[str]

# Each pattern is for a name in lower case, without spaces or punctuation.
_PERSON = (
    "u?subj(ect)?|sub|pat(ient)?|pt|part(icipant)?|person|individual|child|infant|volunteer|"
    "respondent"
)
_PAPERWORK = "case|record|rand(om|omi[sz]ation)?|scr(een(ing)?)?|enrol+(ment)?"
_NUMBER = "id|identifier|no|nr|num|number|code|key"


def _numbers_of(things: str) -> str:
    return f"(unique|study)?({things})(study)?({_NUMBER})|({_NUMBER})({things})"


UNIQUE_SUBJECT = re.compile("usubjid")
PERSON = re.compile(
    f"{_numbers_of(_PERSON)}|studysubject|subj(ect)?|patient|participant|pid|mrn|seqn|"
    "(患者|被験者|症例|受试者)(id|番号|编号)"
)
SUBJECT = re.compile(f"{PERSON.pattern}|{_numbers_of(_PAPERWORK)}")
# These may as well count the rows.
MAYBE_SUBJECT = re.compile("[rsu]?id|maskid|study(id|no|number)|idn(o|um|umber)|newid|barcode")
IDS = (UNIQUE_SUBJECT, SUBJECT, MAYBE_SUBJECT)

STUDY = re.compile("study(id)?|trial(id)?")
PROTOCOL = re.compile(f"protocol({_NUMBER})?")
CENTRE = re.compile(
    f"(study)?(site|cent(er|re)|clinic|hosp(ital)?|inv(estigator)?|institution)({_NUMBER}|name)?|"
    "(redcap)?dataaccessgroup|施設(番号)?|中心(编号)?"
)
# Numbering may start again in each of these.
SITE = re.compile(f"{CENTRE.pattern}|{STUDY.pattern}|{PROTOCOL.pattern}|country")

# The finest first: one test can give several parameters, such as one in each unit.
CDISC_PARAMETERS = (re.compile("paramcd"), re.compile("param"), re.compile("[a-z]{2}testcd"))
PARAMETERS = (*CDISC_PARAMETERS, re.compile("parameter|analyte|(lb|vs|eg|qs|pp|ft|rs)test"))
PARAMETER_NUMBER = re.compile("paramn")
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
SUBSET = re.compile("(mitt|pprot|pps?|compl)f[ln]")  # the per-protocol set and the like
ARM = re.compile("(act)?arm(cd|nrs)?|trt01[pa]")
# A value's unit, or the value as it was written.
COMPANION = re.compile(
    "(aval|base)[uc]|[a-z]{2}(stres[uc]|orresu?)|(a?age|height|weight|bmi)(bl)?u|.*units?"
)


@lru_cache(maxsize=2**14)
def plain(name: str) -> str:
    return re.sub(r"[\W_]", "", fold(name))


def with_role(names: Iterable[object], *roles: Role) -> list[str]:
    """The names that have any of the roles, in the order of the roles."""
    texts = {name: plain(name) for name in names if isinstance(name, str)}
    found = (name for role in roles for name, text in texts.items() if role.fullmatch(text))
    return list(dict.fromkeys(found))


def has_role(name: object, *roles: Role) -> bool:
    return bool(with_role([name], *roles))


def beside(name: str, by_name: Mapping[str, Iterable[str]]) -> list[Role]:
    """The roles of the columns that go with this one. They may use the groups of their key."""
    for pattern, others in by_name.items():
        if match := re.fullmatch(pattern, plain(name)):
            return [re.compile(match.expand(other)) for other in others]
    return []


def is_bookkeeping(name: str) -> bool:
    """Whether the column says whose row it is or what of, and is no measurement."""
    return has_role(name, *IDS, SITE, POPULATION, ARM, *PARAMETERS, VISIT, MAYBE_VISIT)
