"""A `storable` tree as HDF5's groups and datasets, and back."""

from functools import cache
from typing import Any

import h5py
import numpy as np

_DEEPEST = 16
# Every checkpoint carries the input. The effects of five qubits take 127 MB, and most of that repeats.
_WORTH_COMPRESSING = 2**20


def write_tree(parent: Any, name: str, tree: Any) -> None:
    """`parent` is a group of h5py's low level. The high level takes three times as long over a number."""
    if isinstance(tree, dict):
        if _is_plain(name):
            group = h5py.h5g.create(parent, name.encode(), gcpl=_group_options())
        else:
            group = h5py.Group(parent).create_group(name).id
        for key, item in tree.items():
            write_tree(group, key, item)
        return
    array = np.asarray(tree, h5py.string_dtype() if _is_text(tree) else None, order="C")
    if _worth_compressing(array) and h5py.Group(parent).name == "/input":
        h5py.Group(parent).create_dataset(name, data=array, compression="gzip", compression_opts=1)
    elif _is_plain(name):
        stored_as, held_as = _types(array.dtype)
        space = h5py.h5s.create_simple(array.shape)
        dataset = h5py.h5d.create(parent, name.encode(), stored_as, space, dcpl=_dataset_options())
        dataset.write(h5py.h5s.ALL, h5py.h5s.ALL, array, mtype=held_as)
    else:
        h5py.Group(parent).create_dataset(name, data=array)


def _is_plain(name: str) -> bool:
    return name.isascii() and "/" not in name


def _is_text(tree: Any) -> bool:
    return isinstance(tree, str) or (isinstance(tree, np.ndarray) and tree.dtype == object)


def _worth_compressing(tree: Any) -> bool:
    """Integers are shots, which are close to random: gzip would take seconds over them and gain little."""
    return isinstance(tree, np.ndarray) and tree.dtype.kind in "fc" and tree.nbytes > _WORTH_COMPRESSING


@cache
def _types(kind: np.dtype[Any]) -> tuple[Any, Any]:
    """HDF5's types for it, in the file and in memory."""
    return h5py.h5t.py_create(kind, logical=True), h5py.h5t.py_create(kind)


@cache
def _group_options() -> Any:
    return _without_times(h5py.h5p.GROUP_CREATE)


@cache
def _dataset_options() -> Any:
    return _without_times(h5py.h5p.DATASET_CREATE)


def _without_times(kind: Any) -> Any:
    options = h5py.h5p.create(kind)
    options.set_obj_track_times(False)
    return options


def read_tree(parent: Any, name: str, depth: int = 0) -> Any:
    if depth > _DEEPEST or not isinstance(parent.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is a link, or lies too deep")
    node = parent[name]
    if isinstance(node, h5py.Group):
        return {key: read_tree(node, key, depth + 1) for key in node}
    if node.external or node.is_virtual or node.nbytes > 2**33:
        raise ValueError(f"{name} lies outside the file, or is too large")
    value = node.asstr()[()] if h5py.check_string_dtype(node.dtype) else node[()]
    return value.item() if isinstance(value, np.generic) else value
