"""Where templates and their files are. Light, so that a skipped run can hash them."""

import base64
import mimetypes
import re
from pathlib import Path

from nabcd_report.errors import InputError

_PACKAGE = Path(__file__).parents[1]
# Inside the package in a wheel, and beside it in a checkout.
TEMPLATES = next(p for p in (_PACKAGE / "templates", _PACKAGE.parent / "templates") if p.is_dir())
CSS_URL = re.compile(r"""url\(\s*(["']?)(?!["']?(?:data:|#))(.*?)\1\s*\)""")


def stylesheet(file: Path | str | None) -> str:
    """The user's CSS, with the files that it names from its own folder embedded."""
    if file is None:
        return ""
    try:
        css = Path(file).read_text(encoding="utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise InputError(f"Cannot read the stylesheet {file} as UTF-8 text: {error}") from error
    embedded = CSS_URL.sub(lambda url: f'url("{asset(Path(file).parent, url[2])}")', css)
    return embedded.replace("</", r"<\/")


def asset(folder: Path, name: str) -> str:
    file = (folder / name).resolve()
    if not (file.is_relative_to(folder.resolve()) and file.is_file()):
        raise InputError(
            f"{name!r} is not a file in {folder}. A report loads nothing from anywhere else, so "
            "copy it there."
        )
    return data_url(file.read_bytes(), mimetypes.guess_type(file)[0] or "application/octet-stream")


def fetches_nothing(address: str) -> InputError:
    return InputError(
        f"The house style refers to {address!r}, but a report fetches nothing. Put the file in "
        'the template folder and embed it with {{ asset("name") }}.'
    )


def data_url(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{base64.b64encode(content).decode()}"
