"""Plain data: numbers, text, lists, dicts and arrays. All that a plugin reports is held in this form.

It needs none of the plugin's classes, so a result opens where the plugin is not installed.
"""

from collections.abc import Mapping, Set
from dataclasses import fields, is_dataclass
from enum import Enum
from math import isfinite
from pathlib import PurePath
from typing import Any, NoReturn

import numpy as np
from pydantic import BaseModel

from qcframe.ground.arrays import frozen


def _refuse_change(*_: Any, **__: Any) -> NoReturn:
    raise TypeError("a result cannot be changed; copy it with dict(...) or list(...)")


class _ReadOnlyDict(dict):
    """Unlike a mapping proxy, it can be pickled for a worker."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple:
        return type(self), (dict(self),)


class _ReadOnlyList(list):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __reduce__(self) -> tuple:
        return type(self), (list(self),)


def read_only(mapping: Mapping) -> Mapping:
    """A dict that cannot be changed, with the same values."""
    return _ReadOnlyDict(mapping)


def freeze(value: Any) -> Any:
    """A read-only copy, as a checkpoint gives it back: keys become text, tuples lists, and models dicts."""
    if isinstance(value, _ReadOnlyDict | _ReadOnlyList):
        return value
    if isinstance(value, np.ndarray) and value.ndim and value.dtype.kind in "biufc":
        return value if value.flags.owndata and not value.flags.writeable else frozen(value, None)
    if isinstance(value, np.ndarray | np.generic):
        return freeze(value.tolist())
    if isinstance(value, Enum):
        return freeze(value.value)
    if value is None or isinstance(value, bool | int | float | complex | str):
        return value
    if isinstance(value, PurePath):
        return str(value)
    if isinstance(value, BaseModel):
        return freeze(value.model_dump())
    if is_dataclass(value) and not isinstance(value, type):
        return freeze({field.name: getattr(value, field.name) for field in fields(value)})
    if isinstance(value, Mapping):
        return _ReadOnlyDict({str(key): freeze(item) for key, item in value.items()})
    if isinstance(value, list | tuple | range | Set):
        return _ReadOnlyList(map(freeze, sorted(value, key=str) if isinstance(value, Set) else value))
    raise TypeError(f"a result holds numbers, text, lists, dicts and arrays, but not a {type(value).__name__}")


def to_json(value: Any) -> Any:
    """Only what strict JSON has: an array becomes lists, NaN and infinity null, and a complex number two parts."""
    if isinstance(value, Mapping):
        return {str(key): to_json(item) for key, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return to_json(value.tolist())
    if isinstance(value, list | tuple):
        return [to_json(item) for item in value]
    if isinstance(value, complex):
        return {"real": to_json(value.real), "imag": to_json(value.imag)}
    if isinstance(value, float):
        return value if isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else to_json(freeze(value))
