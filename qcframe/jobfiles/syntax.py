"""Parse TOML, JSON and YAML to the same data, and find the line of a key for an error message."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from qcframe.errors import InputError
from qcframe.validation import KeyPath

_LARGEST_JOB = 2**22  # characters
_MOST_LINES_SEARCHED = 1000  # finding a line in TOML takes time quadratic in this
_QUOTED_OR_ODD_SPACE = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'|([\u00a0\u2000-\u200b\u202f\u3000])""")


def parse(text: str, syntax: str, path: Path) -> Any:
    if len(text) > _LARGEST_JOB:
        raise InputError(f"a job may hold {_LARGEST_JOB >> 20} MiB, and this is larger", "Is it the right file?", path)
    try:
        return {"toml": _parse_toml, "json": _parse_json, "yaml": _parse_yaml}[syntax](_with_plain_spaces(text))
    except InputError as error:
        remedy = _remedy_for_line(text, error.line) or error.remedy
        raise InputError(error.cause, remedy, path, error.line) from None
    except RecursionError:
        raise InputError("the lists or tables are nested too deeply", "Is it the right file?", path) from None
    except ValueError:  # Python's limit on the digits of an integer
        raise InputError("a number has too many digits", "Is it the right file?", path) from None


def line_of(keys: KeyPath, text: str, syntax: str) -> int | None:
    """The line on which these keys are written, or as many of them as are."""
    if not keys:
        return None
    text = _with_plain_spaces(text)
    if syntax == "toml":
        return _toml_line(keys, text) or line_of(keys[:-1], text, syntax)
    from qcframe.jobfiles.yaml_subset import yaml_line

    return yaml_line(keys, text.replace("\t", " "))  # JSON is YAML, but for tabs


def _with_plain_spaces(text: str) -> str:
    """Text pasted from a web page has non-breaking and invisible spaces. Only within quotes can they be meant."""
    if text.isascii():
        return text
    return _QUOTED_OR_ODD_SPACE.sub(lambda found: {None: found[0], "\u200b": ""}.get(found[1], " "), text)


def _parse_toml(text: str) -> Any:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        cause, _, place = str(error).partition(" (at ")
        line = int(found[0]) if (found := re.search(r"\d+", place)) else text.rstrip("\n").count("\n") + 1
        if "overwrite" in cause or "twice" in cause:
            raise InputError("this key or table is given twice", "Remove one.", line=line) from None
        remedy = 'Text goes in quotes, and text of several lines in triple quotes, """like this""".'
        raise InputError(f"this is not valid TOML ({cause})", remedy, line=line) from None


def _parse_json(text: str) -> Any:
    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        made: dict[str, Any] = {}
        for key, value in pairs:
            if key in made:
                from qcframe.jobfiles.yaml_subset import repeated_key_line

                line = repeated_key_line(text.replace("\t", " "))
                raise InputError(f"key {key!r} is given twice", "Remove one.", line=line)
            made[key] = value
        return made

    try:
        return json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        remedy = "JSON has double quotes, no comments, and no comma before a closing bracket."
        raise InputError(f"this is not valid JSON ({error.msg})", remedy, line=error.lineno) from None


def _parse_yaml(text: str) -> Any:
    from qcframe.jobfiles.yaml_subset import parse_yaml

    return parse_yaml(text)


def _remedy_for_line(text: str, line: int | None) -> str:
    """The usual reasons why a line that looks right is not."""
    written = "".join(text.split("\n")[line - 1 : line]) if line else ""
    if re.search("[“”‘’„«»]", written):
        return 'Replace the curly quotes with straight ones, ".'
    if re.search("[−–]\\d", written):
        return "Replace the typographic minus sign with a hyphen, -."
    if re.search(r'"[^"]*\\[^"n]', written):
        return "In double quotes a backslash starts an escape; write paths with /."
    return ""


def _toml_line(keys: KeyPath, text: str) -> int | None:
    """tomllib keeps no positions, so find the first statement after which the keys exist."""
    lines, statement = text.split("\n")[:_MOST_LINES_SEARCHED], 1
    for end in range(1, len(lines) + 1):
        try:
            data = tomllib.loads("\n".join(lines[:end]))
        except tomllib.TOMLDecodeError:
            continue  # inside a statement of several lines
        if _holds(data, keys):
            return statement
        statement = end + 1
    return None


def _holds(data: Any, keys: KeyPath) -> bool:
    try:
        for key in keys:
            data = data[key]
    except (LookupError, TypeError):
        return False
    return True
