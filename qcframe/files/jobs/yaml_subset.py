"""YAML as JSON's data, with the scalars of YAML 1.2.

PyYAML's own loader follows YAML 1.1, in which `off` and nobelium's `No` are false, 010 is eight, 1e-8 is text, and
the later of two equal keys wins in silence. So only its parser is used.
"""

import re
from collections.abc import Iterator
from typing import Any

import yaml

from qcframe.data.validation import DEEPEST_NESTING, KeyPath
from qcframe.ground.errors import InputError

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)  # libyaml's is many times faster
_MOST_VALUES = 200_000  # a few nested aliases can stand for billions
_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "seq", "map")}
_WORDS = {"true": True, "false": False, "null": None, "~": None, "": None}
_INTEGER = re.compile(r"[-+]?[0-9]+")
_FLOAT = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)


def parse_yaml(text: str) -> Any:
    root = _compose(text)
    return root and _value(root, iter(range(_MOST_VALUES)), text)


def yaml_line(keys: KeyPath, text: str) -> int | None:
    """The line of these keys, or of as many of them as are written."""
    line = None
    try:
        node = _compose(text)
    except InputError:
        return None
    for key in keys:
        if isinstance(node, yaml.MappingNode):
            marked, node = next((pair for pair in node.value if pair[0].value == key), (None, None))
        elif isinstance(node, yaml.SequenceNode) and isinstance(key, int) and key < len(node.value):
            marked = node = node.value[key]
        else:
            break
        line = _line(marked) if marked else line
    return line


def repeated_key_line(text: str) -> int | None:
    try:
        parse_yaml(text)
    except InputError as error:
        return error.line
    return None


def _compose(text: str) -> yaml.Node | None:
    try:
        _check_size(text)
        return yaml.compose(text, _LOADER)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        problem = getattr(error, "problem", None) or str(error).splitlines()[0]
        remedy = "Indent with spaces, and quote text that starts with * or @, or holds a colon."
        raise InputError(f"this is not valid YAML ({problem})", remedy, line=mark and mark.line + 1) from None


def _check_size(text: str) -> None:
    """libyaml builds nodes by recursion in C, which deep nesting would crash."""
    depth = 0
    for count, event in enumerate(yaml.parse(text, _LOADER)):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > DEEPEST_NESTING:
            raise InputError("the lists or tables are nested too deeply", "Is it the right file?", line=_line(event))
        if count > _MOST_VALUES:
            raise InputError(f"there are more values than the limit, {_MOST_VALUES}", "Is it the right file?")


def _value(node: yaml.Node, allowance: Iterator[int], text: str) -> Any:
    if next(allowance, None) is None:
        raise InputError(f"the aliases stand for more than {_MOST_VALUES} values", "Is it the right file?")
    if node.tag not in _PLAIN_TAGS:
        raise InputError(f"a job takes no tags, such as {node.tag}", "Remove it.", line=_line(node))
    if isinstance(node, yaml.ScalarNode):
        return node.value if node.style else _scalar(node.value)
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, allowance, text) for item in node.value]
    table = {}
    for key, item in node.value:
        if not isinstance(key, yaml.ScalarNode):
            raise InputError("a key must be a word", "Check the braces and colons.", line=_line(key))
        if key.value in table:
            raise InputError(f"key {key.value!r} is given twice", "Remove one.", line=_line(key))
        if key.value == "geometry" and _is_folded(item, text):
            raise InputError("YAML would join the geometry's lines into one", "Write `geometry: |`.", line=_line(key))
        table[key.value] = _value(item, allowance, text)
    return table


def _scalar(text: str) -> Any:
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    return int(text) if _INTEGER.fullmatch(text) else float(text) if _FLOAT.fullmatch(text) else text


def _is_folded(node: yaml.Node, text: str) -> bool:
    """Whether text that was written on several lines has come out as one, which could pass for a single atom."""
    if not isinstance(node, yaml.ScalarNode) or node.style == "|":
        return False
    written = text[node.start_mark.index : node.end_mark.index].lstrip(">-+").strip("'\"")
    return _count_lines(written) > _count_lines(node.value)


def _count_lines(text: str) -> int:
    return sum(1 for line in text.split("\n") if line.strip())


def _line(node: Any) -> int:
    return node.start_mark.line + 1
