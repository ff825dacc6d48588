"""Dataclasses as trees of plain values, which is what JSON, HDF5 and checksums take."""

import hashlib
import json
import re
from dataclasses import fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

Tree = dict[str, Any]
Kind = TypeVar("Kind")
LONG_LIST = 32
_PLAIN = (str, float, int, bool, NoneType)


class Named(dict[str, Any]):
    """Numbers and texts under a user's own names. HDF5 would split such a name at a slash, so it stores JSON."""


def to_tree(value: Any) -> Any:
    """Dataclasses become dicts and tuples lists. Arrays stay as they are."""
    if isinstance(value, Named):
        return Named(value)
    kind: type = type(value)
    if kind in _PLAIN:
        return value
    if is_dataclass(value):
        value = {key: getattr(value, name) for name, key in _keys(kind).items()}
    if isinstance(value, dict):
        return {key: to_tree(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_tree(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def from_tree(kind: type[Kind], tree: Any) -> Kind:
    """The inverse of `to_tree`, and of `storable`, led by the annotations."""
    return _build(kind, tree)


_hints = cache(get_type_hints)


@cache
def _keys(dataclass: Any) -> dict[str, str]:
    """Each field's key in a tree. A field that was renamed keeps the key that stored files have."""
    return {field.name: field.metadata.get("stored_as", field.name) for field in fields(dataclass)}


def _build(kind: Any, tree: Any) -> Any:
    if kind in (bool, int, float, str):
        return kind(tree)
    if isinstance(kind, UnionType) or NoneType in get_args(kind):
        return None if tree is None else _build(get_args(kind)[0], tree)
    if kind is Named:
        return Named(json.loads(tree) if isinstance(tree, str) else tree)
    if isinstance(kind, type) and is_dataclass(kind):
        hints, keys = _hints(kind), _keys(kind)
        wanted = [name for name, key in keys.items() if key in tree or NoneType in get_args(hints[name])]
        return kind(**{name: _build(hints[name], tree.get(keys[name])) for name in wanted})
    if get_origin(kind) is tuple:
        return tuple(_build(get_args(kind)[0], item) for item in _items(tree))
    if get_origin(kind) is dict:
        return {key: _build(get_args(kind)[1], item) for key, item in tree.items()}
    if get_origin(kind) is np.ndarray:
        return np.asarray(tree)
    return tree


def _items(tree: Any) -> Any:
    if not isinstance(tree, dict):
        return tree
    if not tree or "0" in tree:
        return [tree[str(index)] for index in range(len(tree))]
    return [dict(zip(tree, row, strict=True)) for row in zip(*map(_items, tree.values()), strict=True)]


def by_columns(tree: Any) -> Any:
    """A tree whose long lists of like objects are objects of arrays. HDF5 takes a millisecond over each group."""
    if isinstance(tree, dict) and not isinstance(tree, Named):
        return {key: by_columns(item) for key, item in tree.items()}
    if isinstance(tree, list) and len(tree) > LONG_LIST and isinstance(tree[0], dict):
        columns = {key: [item[key] for item in tree] for key in tree[0]}
        return {
            key: column if isinstance(column[0], str) else np.array(column) for key, column in columns.items()
        }
    return tree


def storable(tree: Any) -> Any:
    """A tree as HDF5 holds it: no None, and each list an array or else a dict with the keys 0, 1, …"""
    if isinstance(tree, Named):
        return json.dumps(tree)
    if isinstance(tree, list):
        if tree and all(isinstance(item, int | float) for item in tree):
            return np.array(tree)
        if tree and all(isinstance(item, str) for item in tree):
            return np.array([storable(item) for item in tree], object)
        tree = {str(index): item for index, item in enumerate(tree)}
    if isinstance(tree, dict):
        return {key: storable(item) for key, item in tree.items() if item is not None}
    if isinstance(tree, str):  # A file's name need not be valid Unicode.
        return tree.replace("\0", "").encode(errors="backslashreplace").decode()
    return tree


def as_file_name(stored: str) -> str:
    r"""A file's name as it was before `storable`, which spells out the bytes that are not UTF-8.

    >>> as_file_name(storable("caf\udce9.csv"))
    'caf\udce9.csv'
    """
    return re.sub(r"\\u(dc[89a-f][0-9a-f])", lambda found: chr(int(found[1], 16)), stored)


def digest(tree: Any) -> str:
    """A SHA-256 of a `storable` tree, the same before and after it has been through a file."""
    checksum = hashlib.sha256()
    if isinstance(tree, dict):
        for key in sorted(tree):
            checksum.update(f"{key}={digest(tree[key])};".encode())
    elif (array := np.asarray(tree)).dtype.kind in "OU":
        checksum.update("\0".join(array.ravel()).encode())
    else:
        checksum.update(f"{array.dtype.str}{array.shape}".encode())
        checksum.update(np.ascontiguousarray(array).data)
    return checksum.hexdigest()
