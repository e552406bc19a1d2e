"""Text from bytes. An encoding is taken from the file where it is marked, and guessed aloud."""

import codecs
import re
import unicodedata
from collections.abc import Callable, Mapping
from contextlib import suppress

from nabcd_report.errors import InputError, warn

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark begins it
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    "\ufeff".encode("gb18030"): "gb18030",
}
SAS_NAMES = {
    "wlatin1": "cp1252", "wlatin2": "cp1250", "wcyrillic": "cp1251", "wgreek": "cp1253",
    "wturkish": "cp1254", "whebrew": "cp1255", "warabic": "cp1256", "wbaltic": "cp1257",
    "wvietnamese": "cp1258", "ms932": "cp932", "ms936": "gbk", "ms949": "cp949", "ms950": "cp950",
    "pcoem437": "cp437", "pcoem850": "cp850",
}  # fmt: skip
HALF_WIDTH_KANA = re.compile(r"[ｦｱ-ﾜ][ｦ-ﾟ]+")
NOT_ASCII = re.compile(r"[^\x00-\x7f]+")
# Western text has lone accents and signs, or two or three together within a word.
WESTERN = re.compile(r"[A-Za-z][À-ÿ]{2,3}|[À-ÿ]{2}[A-Za-z]|(?<![^\0-\x7f])[^\0-\x7f](?![^\0-\x7f])")
# The syllables of everyday Korean, and of its names for places and for clinical findings.
COMMON_HANGUL = frozenset(
    "가각간갈감갑강같개객갱거건걸검것게겨격견결겸경계고곡곤골공과곽관광괴교구국군굴궁권귀규균그극"
    "근글금급기긴길김까나낙난날남낮내냐너네녀년념녕노녹논농높뇌뇨누눈뉴느는늘능니님닝다단달담답당"
    "대더덕던데덴도독돈동되된두둔뒤드든들등디따때또라락란람랑래랜략량러런럼럽레렌려력련렬렴령례로"
    "록론뢰료루룹류륙률르른를름릉리린릴림립마막만많말망매맥머먹메멕며면명모목몸못몽무문물미민밀및"
    "바박반받발방배백버번벌범법베벨벽변별병보복본볼봉부북분불브블비빈빠사산살삼상새색생서석선설섭"
    "성세센셀소속손송쇄수숙순술쉬스슬습승시식신실심십싱아악안않알암압앙애액야약양어억언얼엄업없었"
    "에엔여역연열염영예오옥온올와완왕외요용우욱운울움웅워원월웨위유육윤율으은을음읍응의이익인일임"
    "입있자작잔잘잠장재쟁저적전절점접정제져조족존졸종좋좌죄주죽준줄중즈즉증지직진질집징차착찬찰참"
    "창채책처척천철첨첫청체초촉촌총최추축춘출충취츠측층치칙친칠침카칸캐커컬케코콜콩쿠크큰클키타탁"
    "탄탈태택터턴테텔토통퇴투튀트특티틴파판팔패페편평폐포폭폴표푸품풍프플피핀필하학한할함합항해핵"
    "했행향허헌험헝헤혁현혈협형혜호혼홍화확환활황회획효후훈휴흉흑흡흥희히"
    "닌덜렉멘쇼젤쪽탕톤펜핑홀"
)
FIX = 'Save the file as UTF-8, or state its encoding, as in encoding = "cp1252".'


def decode(content: bytes, stated: str | None = None) -> tuple[str, str]:
    """The text, and the name of its encoding."""
    marked = (name for mark, name in BYTE_ORDER_MARKS.items() if content.startswith(mark))
    encoding = next(marked, None) or stated or _detect(content)
    try:
        text = content.decode(codec_of(encoding))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"Line {line:,} is not valid {encoding} text. {FIX}") from error
    return text.lstrip("\ufeff"), encoding


def decode_fields(fields: Mapping[bytes, bool], stated: str | None) -> tuple[list[str], str]:
    """Decode texts. Each comes with whether it fills its width, where SAS may have cut it."""

    def texts(encoding: str) -> list[str]:
        decoder = codecs.getincrementaldecoder(codec_of(encoding))
        return [decoder().decode(field, final=not is_full) for field, is_full in fields.items()]

    encoding = stated
    if not encoding:
        with suppress(UnicodeDecodeError):
            # A last é alone would pass for a cut character, so some other must be whole.
            encoding = None if fields and "".join(texts("utf-8")).isascii() else "utf-8"
    if not encoding:
        scores = _scores(lambda name: "\n".join(texts(name)))
        encoding = _likeliest(scores, b"\n".join(fields))
    try:
        return texts(encoding), encoding
    except UnicodeDecodeError as error:
        raise InputError(
            f"The text {error.object[:40]!r} is not valid {encoding}. {FIX}"
        ) from error


def codec_of(name: str) -> str:
    """Return Python's name for an encoding, given Python's or SAS's."""
    codec = SAS_NAMES.get(re.sub(r"[-_ ]", "", name.lower()), name)
    try:
        b" ".decode(codec, "ignore")
    except LookupError as error:
        raise InputError(f"There is no encoding {name!r}. {FIX}") from error
    return codec


def _detect(content: bytes) -> str:
    head = content[:4096].rstrip(b"\0")  # zeros at the end are padding, or a copy that stopped
    if head.count(0) > len(head) / 8:  # UTF-16 with no mark: ASCII characters are half zeros
        return "utf-16-le" if head[1::2].count(0) > head[0::2].count(0) else "utf-16-be"
    if content.isascii():
        return "utf-8"
    as_utf8 = content.decode("utf-8", errors="ignore")
    valid = len(as_utf8.encode())
    if valid == len(content):
        return "utf-8"

    # A table has few words, too few for a statistical detector: charset-normalizer can confuse
    # these on a column of place names. Each is judged by how ordinary its characters are.
    scores = _scores(content.decode)
    best = max(scores, key=scores.__getitem__)
    valid_multibyte = valid - len(as_utf8.encode("ascii", errors="ignore"))
    if valid_multibyte and (best == "cp1252" or scores[best] < 0.7):
        if best == "cp1252" and scores[best] >= 0.9 and valid_multibyte < len(content) - valid:
            return _guessed(best)
        return "utf-8"  # with damaged or pasted-in lines, the first of which `decode` names
    return _likeliest(scores, content)


def _likeliest(scores: dict[str, float], content: bytes) -> str:
    best = max(scores, key=scores.__getitem__)
    if scores[best] < 0.7:
        from charset_normalizer import from_bytes

        guess = from_bytes(content).best()
        hint = f" It may be {guess.encoding}." if guess else ""
        raise InputError(f"The text is not UTF-8, and its encoding is unclear.{hint} {FIX}")
    return _guessed(best)


def _guessed(encoding: str) -> str:
    warn(f"The file is not UTF-8 and was read as {encoding}. If a label looks wrong, set encoding.")
    return encoding


def _scores(decoded: Callable[[str], str]) -> dict[str, float]:
    """Score each encoding by the share of non-ASCII characters that are common in its language."""
    scores = dict.fromkeys(JUDGES, 0.0)
    for encoding, judge in JUDGES.items():
        with suppress(UnicodeDecodeError):
            text = decoded(encoding)
            lines = "\n".join([line for line in text.split("\n") if not line.isascii()][:2000])
            scores[encoding] = judge(lines) / max(1, sum(map(len, NOT_ASCII.findall(lines))))
    return scores


def _western(text: str) -> int:
    return sum(map(len, NOT_ASCII.findall("".join(WESTERN.findall(text)))))


def _with_lead_byte(encoding: str, first: int, last: int) -> Callable[[str], int]:
    def count(text: str) -> int:
        encoded = (c.encode(encoding, "ignore") for c in "".join(NOT_ASCII.findall(text)))
        return sum(len(code) == 2 and first <= code[0] <= last for code in encoded)

    return count


def _japanese(text: str) -> float:
    """Score a reading as Japanese.

    Signs, kana and first-level kanji. Half-width kana count less: Chinese can read as them.
    """
    half_width = sum(map(len, HALF_WIDTH_KANA.findall(text)))
    return _with_lead_byte("cp932", 0x81, 0x98)(text) + 0.8 * half_width


def _korean(text: str) -> float:
    """Score a reading as Korean.

    Any Korean reads as common Chinese too, but Chinese reads as syllables that nobody uses.
    """
    characters = "".join(NOT_ASCII.findall(text))
    letters = {each for each in characters if unicodedata.category(each) == "Lo"}
    if len(letters) < 2 or len(letters & COMMON_HANGUL) < 0.85 * len(letters):
        return 0
    return len(characters)


JUDGES: dict[str, Callable[[str], float]] = {  # in order of preference when they tie
    "cp1252": _western,
    "cp932": _japanese,
    "cp949": _korean,
    "gb18030": _with_lead_byte("gb2312", 0xA1, 0xF7),
}
