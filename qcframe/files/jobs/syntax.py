"""Parse TOML, JSON and YAML to the same data, and find the line of a key for an error message."""

import json
import re
import tomllib
from pathlib import Path
from typing import Any

from qcframe.data.molecule import MOST_ATOMS
from qcframe.data.validation import KeyPath
from qcframe.ground.errors import InputError

_LARGEST_JOB = 2**22  # characters
_MOST_SEARCHED = 2**18  # characters parsed again to find a key's line
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){50}""")
_QUOTED_OR_ODD_SPACE = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'|([\u00a0\u2000-\u200b\u202f\u3000])""")


def refuse_large(text: str, path: Path) -> None:
    if len(text) > _LARGEST_JOB:
        cause = f"this is larger than the limit for a job, {_LARGEST_JOB >> 20} MiB"
        raise InputError(cause, f"Is it the right file? A molecule may have up to {MOST_ATOMS} atoms.", path)


def parse(text: str, syntax: str, path: Path) -> Any:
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
        return _toml_line(keys, text)
    if len(text) > _MOST_SEARCHED:
        return None
    from qcframe.files.jobs.yaml_subset import yaml_line

    return yaml_line(keys, text.replace("\t", " "))  # JSON is YAML, but for tabs


def _with_plain_spaces(text: str) -> str:
    """Text pasted from a web page has non-breaking and invisible spaces. Only within quotes can they be meant."""
    if text.isascii():
        return text
    return _QUOTED_OR_ODD_SPACE.sub(lambda found: {None: found[0], "\u200b": ""}.get(found[1], " "), text)


def _parse_toml(text: str) -> Any:
    if key := _LONG_DOTTED_KEY.search(text):  # tomllib takes time quadratic in the parts of a key
        line = text.count("\n", 0, key.start()) + 1
        raise InputError("the dots of this key nest it too deeply", "Is it the right file?", line=line)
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
                from qcframe.files.jobs.yaml_subset import repeated_key_line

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
    from qcframe.files.jobs.yaml_subset import parse_yaml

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
    """tomllib keeps no positions, so find the first statement after which the most of the keys exist."""
    start, statement, most, line, searched = "", 1, 0, None, 0
    for end, written in enumerate(text[:_MOST_SEARCHED].split("\n"), 1):
        start += written + "\n"
        if end > statement and not re.search(r"""["'\]}]""", written):
            continue  # this line cannot close a statement of several lines
        if (searched := searched + len(start)) > _MOST_SEARCHED or most == len(keys):
            break
        try:
            held = _count_held(tomllib.loads(start), keys)
        except tomllib.TOMLDecodeError:
            continue
        if held > most:
            most, line = held, statement
        statement = end + 1
    return line


def _count_held(data: Any, keys: KeyPath) -> int:
    for count, key in enumerate(keys):
        try:
            data = data[key]
        except (LookupError, TypeError):
            return count
    return len(keys)
