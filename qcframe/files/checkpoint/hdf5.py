"""Nested dicts as HDF5 groups, and back.

An array is a dataset, a number or text an attribute, and None is left out. Reading touches nothing outside the file.
"""

import json
from collections.abc import Mapping
from typing import Any

import h5py
import numpy as np

from qcframe.ground.errors import InputError

_DEEPEST_GROUP = 8


class Document(dict):
    """Free-form data, whose keys may be any text. It is stored as JSON, with its arrays beside it."""


def write_group(group: h5py.Group, tree: Mapping[str, Any]) -> None:
    for name, value in tree.items():
        if isinstance(value, Document):
            _write_document(group.create_group(name), value)
        elif isinstance(value, Mapping):
            write_group(group.create_group(name), value)
        elif isinstance(value, np.ndarray):
            group.create_dataset(name, data=value, fletcher32=bool(value.ndim and value.size))
        elif value is not None:
            group.attrs[name] = np.bytes_(value.encode(errors="replace")) if isinstance(value, str) else value


def read_attributes(group: h5py.Group) -> dict[str, Any]:
    values = {name: np.asarray(value).tolist() for name, value in group.attrs.items()}
    return {name: value.decode() if isinstance(value, bytes) else value for name, value in values.items()}


def read_member(group: h5py.Group, name: str, depth: int = 0) -> Any:
    """A dataset as an array, or a group as a dict."""
    if not isinstance(group.get(name, getlink=True), h5py.HardLink):
        raise _refusal(group, name, "is a link, which is not followed")
    member = group[name]
    if isinstance(member, h5py.Dataset):
        return _read_dataset(group, name, member)
    if depth > _DEEPEST_GROUP:
        raise _refusal(group, name, "is nested too deeply")
    members = {inner: read_member(member, inner, depth + 1) for inner in member}
    if "json" in members:
        return json.loads(members["json"].tobytes(), object_hook=lambda table: _decoded(table, members))
    return read_attributes(member) | members


def _read_dataset(group: h5py.Group, name: str, dataset: h5py.Dataset) -> np.ndarray:
    if dataset.is_virtual or dataset.external:
        raise _refusal(group, name, "keeps its data in another file, which is not opened")
    if dataset.dtype.kind not in "biufcS":
        raise _refusal(group, name, "holds neither numbers nor fixed-length text")
    if dataset.nbytes > 1000 * dataset.id.get_storage_size():  # beyond what gzip can do
        raise _refusal(group, name, "claims more data than the file holds")
    return np.asarray(dataset[()])


def _refusal(group: h5py.Group, name: str, fault: str) -> InputError:
    return InputError(f"{group.name.rstrip('/')}/{name} {fault}", "A checkpoint must hold all of its own data.")


def _write_document(group: h5py.Group, document: Document) -> None:
    arrays: dict[str, np.ndarray] = {}

    def encoded(value: Any) -> Any:
        if isinstance(value, np.ndarray):
            name = str(len(arrays))
            arrays[name] = value
            return {"$array": name}
        if isinstance(value, complex):
            return {"$complex": [value.real, value.imag]}
        if isinstance(value, Mapping):
            return {"$" * key.startswith("$") + key: encoded(item) for key, item in value.items()}
        if isinstance(value, list | tuple):
            return [encoded(item) for item in value]
        return value.item() if isinstance(value, np.generic) else value

    text = json.dumps(encoded(document))
    write_group(group, {"json": np.array([text], bytes), **arrays})  # a scalar dataset could have no checksum


def _decoded(table: dict[str, Any], arrays: Mapping[str, Any]) -> Any:
    if "$array" in table:
        return arrays[table["$array"]]
    if "$complex" in table:
        return complex(*table["$complex"])
    return {key.removeprefix("$"): item for key, item in table.items()}
