"""Lines of a spec, for people to paste or to save."""

import json
import re


def toml_text(text: str | int | list[str]) -> str:
    """JSON's strings, numbers and lists are TOML's too."""
    return json.dumps(text, ensure_ascii=False)


def toml_key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else toml_text(name)


def toml_table(conditions: dict[str, str]) -> str:
    pairs = (f"{toml_key(name)} = {toml_text(value)}" for name, value in conditions.items())
    return f"{{ {', '.join(pairs)} }}"


def in_ascii(spec: str) -> str:
    """With escapes, which survive a shell that decodes our output by another code page."""
    return re.sub(
        r"[^\0-\x7f]",
        lambda c: (r"\u{:04x}" if c[0] <= "\uffff" else r"\U{:08x}").format(ord(c[0])),
        spec,
    )
