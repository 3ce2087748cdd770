"""A plugin's options as the command line gives them: `--frozen 1 --orbitals 3-5,lumo`."""

import json
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, get_args, get_origin

from qcframe.door.interfaces.plugin import Plugin
from qcframe.ground.errors import InputError

_LONGEST_RANGE = 10**5


def parse_options(plugin: type[Plugin], words: Sequence[str]) -> dict[str, Any]:
    """Values stay text for the plugin's model to convert, except that lists are split."""
    given: dict[str, list[str]] = {}
    for word in words:
        if word.startswith("--"):
            key, _, value = word[2:].partition("=")
            values = given.setdefault(key.replace("-", "_"), [])
            values += [value] if value else []
        elif given:
            values.append(word)
        else:
            raise InputError(f"{word!r} is not expected here", "An option is written as --name VALUE.")
    fields = plugin.Options.model_fields
    return {key: _value(values, fields[key].annotation if key in fields else None) for key, values in given.items()}


def _value(words: list[str], annotation: Any) -> Any:
    if not words:
        return True
    text = " ".join(words)
    if text.startswith(("[", "{")):
        with suppress(ValueError):
            return json.loads(text)
    forms = _forms(annotation)
    items = [item for word in re.split(r"[,\s]+", text) if word for item in _expanded(word)]
    lists = [form for form in forms if get_origin(form) in (list, tuple) or form in (list, tuple)]
    single = len(items) == 1 and "," not in text and len(lists) < len(forms)
    return items if lists and not single else text


def _forms(annotation: Any) -> list[Any]:
    """The members of a union, without None."""
    if hasattr(annotation, "__metadata__"):
        return _forms(get_args(annotation)[0])
    if getattr(get_origin(annotation), "__name__", "") in ("Union", "UnionType"):
        return [form for member in get_args(annotation) for form in _forms(member)]
    return [] if annotation in (None, type(None)) else [annotation]


def _expanded(word: str) -> list[Any]:
    if (span := re.fullmatch(r"([0-9]{1,9})-([0-9]{1,9})", word)) and 0 <= int(span[2]) - int(span[1]) < _LONGEST_RANGE:
        return list(range(int(span[1]), int(span[2]) + 1))
    return [word]
