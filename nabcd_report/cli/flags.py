"""The values of command-line flags, from text."""

import ast
import copy
import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from nabcd_report._common.text import NUMBER, fold
from nabcd_report.errors import InputError, suggest

if TYPE_CHECKING:
    from nabcd_report.reading.table import ReadOptions

ITEM = re.compile(r'(?:"[^"]*"|[^,])+')
QUOTED = re.compile(r'"([^"]*)"')
ASSIGNMENT = re.compile(r"([^=]*[^=<>])=(.*)")  # ">=65" is a value


def with_modifiers(
    raw: dict[str, Any], modifiers: str | None, categorical: str | None, lipschitz: str | None
) -> dict[str, Any]:
    """The spec with only the chosen modifiers, and the other two flags laid over them."""
    from nabcd_report.job.spec_file import overridden

    listed = raw.get("modifiers", {})
    if not isinstance(listed, dict):
        return raw

    def as_in_spec(name: str) -> str:
        """Columns match in any case, so "age" must not lose what [modifiers.AGE] says."""
        return name if name in listed else next((k for k in listed if fold(k) == fold(name)), name)

    if modifiers is not None:
        listed = {name: listed.get(name, {}) for name in map(as_in_spec, items(modifiers))}
    flags: dict[str, dict[str, Any]] = {
        name: {"kind": "categorical"} for name in map(as_in_spec, items(categorical))
    }
    known = [*listed, *flags]
    # A slope's name ends at its =, so it may hold a comma.
    for item in re.findall(r"[^,\s][^=]*(?:=[^,]*)?", QUOTED.sub(r"\1", lipschitz or "")):
        name, _, value = (part.strip() for part in item.rpartition("="))
        name = as_in_spec(name)
        if name and not (name in known or set(items(name)) <= set(known)):
            raise InputError(
                f"--lipschitz names {name!r}, which is not a modifier. {suggest(name, known)}"
            )
        if not name or not NUMBER.fullmatch(value):
            raise InputError(f"--lipschitz has {item!r}. Write it as AGE=0.01,BMI=0.02.")
        flags.setdefault(name, {})["lipschitz"] = float(value)
    return overridden(raw | {"modifiers": listed}, {"modifiers": flags})


def pools(texts: list[str]) -> dict[str, list[str]]:
    found = {}
    for text in texts:
        name, equals, members = (part.strip() for part in text.partition("="))
        if not equals or name in found:
            raise InputError(
                f'--pool has {text!r}. Give each pool its own name, as in --pool "Asia=JPN,KOR".'
            )
        found[name] = items(members)
    return found


def with_missing(raw: dict[str, Any], texts: list[str] | None) -> dict[str, Any]:
    """These codes are added to the spec's, not put in their place."""
    raw = copy.deepcopy(raw)
    data, modifiers = raw.get("data"), raw.get("modifiers")
    if not (isinstance(data, dict) and isinstance(modifiers, dict)):
        return raw
    places = {fold(name): (each, "missing") for name, each in modifiers.items()}
    places[fold(str(data.get("region")))] = (data, "region_missing")
    for name, codes in by_column("--missing", texts).items():
        if fold(name) not in places:
            raise InputError(
                f"--missing names {name!r}, which is neither a modifier nor the region. "
                f"{suggest(name, modifiers)}"
            )
        table, key = places[fold(name)]
        if isinstance(table, dict):
            given = table.get(key, [])
            table[key] = [*(given if isinstance(given, list) else [given]), *codes]
    return raw


def with_limits_as_values(raw: dict[str, Any], text: str | None) -> dict[str, Any]:
    raw = copy.deepcopy(raw)
    modifiers = raw.get("modifiers")
    if not isinstance(modifiers, dict):
        return raw
    by_folded = {fold(name): each for name, each in modifiers.items()}
    for name in items(text):
        if fold(name) not in by_folded:
            raise InputError(
                f"--limit-as-value names {name!r}, which is not a modifier. "
                f"{suggest(name, modifiers)}"
            )
        if isinstance(table := by_folded[fold(name)], dict):
            table["limit_as_value"] = True
    return raw


def by_column(flag: str, texts: list[str] | None) -> dict[str, list[str]]:
    """From "ARM=A,B,ITTFL=Y": a value with no name goes with the name before it."""
    found: dict[str, list[str]] = {}
    for text in texts or ():
        name = ""
        for item in items(text):
            if assignment := ASSIGNMENT.fullmatch(item):
                name, item = assignment[1].strip(), assignment[2].strip()
            if not name:
                raise InputError(f"{flag} has {text!r}. Write it as COLUMN=VALUE.")
            found.setdefault(name, []).append(item)
    return found


def formats(text: str | None) -> list[str] | None:
    return None if text is None else [item.lower().lstrip(".") for item in items(text)]


def id_columns(subject: str | None) -> list[str] | None:
    """Empty if the id is to be looked for, and None if the rows are patients."""
    return None if (subject or "").lower() == "false" else items(subject)


def subject_setting(subject: str | None) -> list[str] | str | bool | None:
    """As a spec has it: false if the rows are patients."""
    if not subject:
        return subject
    return id_columns(subject) or False


def read_options(
    sheet: str | None,
    encoding: str | None,
    separator: str | None,
    decimal: str | None,
    header_row: int | None,
    skip_rows: int | None,
) -> "ReadOptions":
    from nabcd_report.reading.table import ReadOptions

    return ReadOptions(
        sheet, encoding, separator_of(separator), decimal, header_row, skip_rows or 0
    )


def separator_of(separator: str | None) -> str | None:
    return {r"\t": "\t", "tab": "\t", "space": " "}.get(separator or "", separator)


def items(text: str | None) -> list[str]:
    """Split at commas, except within double quotes.

    >>> items('"Age, years"=0.1, BMI')
    ['Age, years=0.1', 'BMI']
    """
    found = (QUOTED.sub(r"\1", item).strip() for item in ITEM.findall(text or ""))
    return [item for item in found if item]


def with_names_quoted(text: str | None, names: Iterable[str]) -> str | None:
    """A flag's value, with each of these column names that holds a comma kept in one piece."""
    for name in sorted((name for name in names if "," in name), key=len, reverse=True):
        whole = rf"(?i)(^|,)\s*({re.escape(name)})\s*(?=[,=]|$)"
        text = text and re.sub(whole, r'\1"\2"', text)
    return text


def sizes(text: str) -> list[Any]:
    try:
        return [
            tuple(map(int, item.split(":"))) if ":" in item else int(item) for item in items(text)
        ]
    except ValueError:
        raise InputError(f"--n has {text!r}. Give whole numbers, as in 50,100,200.") from None


def given(**options: Any) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}


def distribution(text: str) -> Any:
    """A SciPy distribution from text such as "gamma(25, scale=2)". Nothing in it is executed."""
    from scipy import stats

    try:
        call = ast.parse(text.strip(), mode="eval").body
        if not (isinstance(call, ast.Call) and isinstance(call.func, ast.Name)):
            raise ValueError(text)
        kinds = stats.rv_continuous | stats.rv_discrete
        known = {name: each for name, each in vars(stats).items() if isinstance(each, kinds)}
        if call.func.id not in known:
            raise InputError(
                f"SciPy has no distribution {call.func.id!r}. {suggest(call.func.id, known)}"
            )
        keywords = {str(each.arg): float(ast.literal_eval(each.value)) for each in call.keywords}
        arguments = [ast.literal_eval(each) for each in call.args]
        if not all(isinstance(each, int | float) for each in arguments):
            raise ValueError(text)
        return known[call.func.id](*arguments, **keywords)
    except InputError:
        raise
    except (SyntaxError, ValueError, TypeError) as error:
        raise InputError(
            f'{text!r} is not a distribution. Write SciPy\'s name and parameters: "norm(50, 10)".'
        ) from error
