"""The fields in a sponsor's header or footer, which may point into a body that is gone."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from docx.oxml.ns import qn

from nabcd_report.report.render.word.markup import find, name_of

# These need nothing of the old document.
SELF_CONTAINED = {"PAGE", "NUMPAGES", "SECTION", "SECTIONPAGES", "DATE", "TIME", "FILENAME"}
SELF_CONTAINED |= {"HYPERLINK", "SYMBOL", "IF", "="}
RUNNING_HEADS = ("title", "heading 1", "1")  # the styles that STYLEREF finds in our body too
HEADING_NUMBER = {r"\n", r"\r", r"\s", r"\t", r"\w"}  # its switches for an automatic number
WORDS = re.compile(r'"([^"]*)"|(=|[^\s"\\]+|\\.)')


@dataclass
class Field:
    instruction: str = ""
    code: list[Any] = field(default_factory=list)  # its elements, but for those of its result
    result: list[Any] = field(default_factory=list)  # the elements with its cached text
    inner: list["Field"] = field(default_factory=list)  # the fields within its instruction
    has_result: bool = False

    @property
    def words(self) -> list[str]:
        """Of the instruction, in lower case."""
        return [quoted or bare for quoted, bare in WORDS.findall(self.instruction.casefold())]

    @property
    def kind(self) -> str:
        return self.words[0].upper() if self.words else ""

    @property
    def argument(self) -> str:
        return self.words[1] if len(self.words) > 1 else ""

    @property
    def text(self) -> str:
        return "".join(each.text or "" for each in self.result)

    def family(self) -> list["Field"]:
        return [self, *(member for each in self.inner for member in each.family())]


def fields_in(running: Any) -> list[Field]:
    """Those that are not part of another's instruction."""
    fields = [
        Field(each.get(qn("w:instr"), ""), [each], find(each, ".//w:t"))
        for each in find(running, ".//w:fldSimple")
    ]
    unfinished: list[Field] = []
    for element in find(running, ".//w:fldChar | .//w:instrText | .//w:t"):
        mark = element.get(qn("w:fldCharType"))
        if mark == "begin":
            begun = Field()
            if unfinished and not unfinished[-1].has_result:
                unfinished[-1].inner.append(begun)
            else:
                fields.append(begun)
            unfinished.append(begun)
        if not unfinished:
            continue
        current = unfinished[-1]
        if name_of(element) == "t":
            current.result.append(element)
        else:
            current.code.append(element)
        if mark == "separate":
            current.has_result = True
        elif mark == "end":
            unfinished.pop()
        elif name_of(element) == "instrText" and not current.has_result:
            current.instruction += element.text or ""
    return fields


def has_page_number(running: Any) -> bool:
    kinds = {member.kind for each in fields_in(running) for member in each.family()}
    return "PAGE" in kinds or bool(find(running, ".//w:pgNum"))


def properties_in(running: Any) -> set[str]:
    members = (member for each in fields_in(running) for member in each.family())
    return {member.argument for member in members if member.kind == "DOCPROPERTY"}


def settle_fields(running: Any, properties: Collection[str], title: str) -> list[str]:
    """Turn each field that could not be updated into its cached text. Returns those texts."""
    frozen = []
    for each in fields_in(running):
        if not all(_can_update(member, properties) for member in each.family()):
            frozen.append(each.text)
            _freeze(each)
        elif each.kind == "STYLEREF" and each.result:  # it still holds a heading of the old body
            for element in each.result:
                element.text = ""
            each.result[0].text = title
    return frozen


def _can_update(candidate: Field, properties: Collection[str]) -> bool:
    if candidate.kind == "DOCPROPERTY":
        return candidate.argument in properties
    if candidate.kind == "STYLEREF":
        return candidate.argument in RUNNING_HEADS and HEADING_NUMBER.isdisjoint(candidate.words)
    return candidate.kind in SELF_CONTAINED


def _freeze(outer: Field) -> None:
    """Each element gives way to the runs inside it, which only a simple field has."""
    code = list(outer.code)
    for member in outer.family()[1:]:
        code += member.code + member.result
    for element in code:
        parent = element.getparent()
        position = parent.index(element)
        parent[position : position + 1] = find(element, "*[self::w:r or .//w:r]")
