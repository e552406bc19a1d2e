"""Text from bytes. An encoding is taken from the file where it is marked, and guessed aloud."""

import codecs
import re
from collections.abc import Callable

from nabcd_report.errors import InputError, warn

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark begins it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
# Western text has lone accents and signs, or two or three together within a word.
WESTERN = re.compile(r"[A-Za-z][À-ÿ]{2,3}|[À-ÿ]{2}[A-Za-z]|(?<![^\0-\x7f])[^\0-\x7f](?![^\0-\x7f])")
FIX = 'Save the file as UTF-8, or state its encoding, as in encoding = "cp1252".'


def decode(content: bytes, stated: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = (name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, None) or stated or _detect(content)
    try:
        text = content.decode(encoding)
    except LookupError as error:
        raise InputError(f"There is no encoding {encoding!r}. {FIX}") from error
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line:,} is not valid {encoding} text. {FIX}") from error
    return text.lstrip("\ufeff"), encoding


def _detect(content: bytes) -> str:
    head = content[:4096]
    if head.count(0) > len(head) / 8:  # UTF-16 with no mark: ASCII characters are half zeros
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    as_utf8 = content.decode("utf-8", errors="ignore")
    valid = len(as_utf8.encode())
    if valid == len(content):
        return "utf-8"

    # A table has few words, too few for a statistical detector: charset-normalizer can confuse
    # these three on a column of place names. Each is judged by how ordinary its characters are.
    scores = {name: _ordinariness(content, name, judge) for name, judge in JUDGES.items()}
    best = max(scores, key=scores.__getitem__)
    valid_multibyte = valid - len(as_utf8.encode("ascii", errors="ignore"))
    if valid_multibyte and (best == "cp1252" or scores[best] < 0.7):
        if best == "cp1252" and scores[best] >= 0.9 and valid_multibyte < len(content) - valid:
            return _guessed(best)
        return "utf-8"  # with damaged or pasted-in lines, the first of which `decode` names
    if scores[best] < 0.7:
        from charset_normalizer import from_bytes

        guess = from_bytes(content).best()
        hint = f" It may be {guess.encoding}." if guess else ""
        raise InputError(f"The text is not UTF-8, and its encoding is unclear.{hint} {FIX}")
    return _guessed(best)


def _guessed(encoding: str) -> str:
    warn(f"The file is not UTF-8 and was read as {encoding}. If a label looks wrong, set encoding.")
    return encoding


def _ordinariness(content: bytes, encoding: str, judge: Callable[[str], int]) -> float:
    """The share of the text's non-ASCII characters that are common in this encoding's language."""
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        return 0.0
    lines = "\n".join([line for line in text.split("\n") if not line.isascii()][:2000])
    return judge(lines) / max(1, sum(map(len, NOT_ASCII.findall(lines))))


def _western(text: str) -> int:
    return sum(map(len, NOT_ASCII.findall("".join(WESTERN.findall(text)))))


def _with_lead_byte(encoding: str, first: int, last: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        encoded = (c.encode(encoding, "ignore") for c in "".join(NOT_ASCII.findall(text)))
        return sum(len(code) == 2 and first <= code[0] <= last for code in encoded)

    return count


JUDGES = {  # in order of preference when they tie
    "cp1252": _western,
    "cp932": _with_lead_byte("cp932", 0x81, 0x98),  # signs, kana and first-level kanji
    "gb18030": _with_lead_byte("gb2312", 0xA1, 0xF7),
}
