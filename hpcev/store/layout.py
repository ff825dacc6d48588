"""The groups and attributes of the file, and the checks on reading one."""

import errno
import io
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, BinaryIO

import h5py
import numpy as np

from hpcev.errors import InputError
from hpcev.store.disk import reading
from hpcev.tree import Tree, digest
from hpcev.version import FORMAT_VERSION, NUMERICS_REVISION, VERSION

GROUPS = ("task", "input", "checkpoint", "result", "certificate", "history")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_DEEPEST = 16
# Every checkpoint carries the input. The effects of five qubits take 127 MB, and most of that repeats.
_WORTH_COMPRESSING = 2**20


class NotOurs(InputError):
    """The file is not an hpcev result, or cannot be shown to be one. It is never overwritten."""


class Damaged(InputError):
    """The file is an hpcev result, and part of it cannot be read."""


@dataclass(frozen=True, eq=False)
class Record:
    """A file's content. Each group is a `storable` tree."""

    status: str  # "running" or "done"
    identity: str
    groups: dict[str, Tree]
    numerics_revision: int = NUMERICS_REVISION
    altered: tuple[str, ...] = field(default=())  # the groups read that no longer match their checksums
    format_version: int = FORMAT_VERSION


def encode(record: Record, base: bytes = b"") -> memoryview:
    """The file's bytes. They are built in memory, because HDF5 does not survive a full disk gracefully.

    `base` is an encoded record of the groups that never change, to which this record's groups are added.
    """
    image = io.BytesIO(base)
    # From version 1.10 on, HDF5 checksums its own tables.
    with h5py.File(image, "r+" if base else "w", libver="v110") as file:
        file.attrs.update(
            format="hpcev",
            format_version=record.format_version,
            status=record.status,
            identity=record.identity,
            numerics_revision=record.numerics_revision,
            version=VERSION,
        )
        for name, tree in record.groups.items():
            _write(file, name, tree)
            file[name].attrs["sha256"] = digest(tree)
    return image.getbuffer()


def _write(parent: Any, name: str, tree: Any) -> None:
    if isinstance(tree, dict):
        group = parent.create_group(name)
        for key, item in tree.items():
            _write(group, key, item)
    elif isinstance(tree, np.ndarray) and tree.dtype == object:
        parent.create_dataset(name, data=tree, dtype=h5py.string_dtype())
    elif parent.name == "/input" and _worth_compressing(tree):
        parent.create_dataset(name, data=tree, compression="gzip", compression_opts=1)
    else:
        parent[name] = tree


def _worth_compressing(tree: Any) -> bool:
    """Integers are shots, which are close to random: gzip would take seconds over them and gain little."""
    return isinstance(tree, np.ndarray) and tree.dtype.kind in "fc" and tree.nbytes > _WORTH_COMPRESSING


def read_record(path: Path, groups: Collection[str] = GROUPS) -> Record:
    """Read those of the given groups that the file has. A writer never disturbs this: it replaces the file."""
    try:
        return reading(path, lambda stream: _decode(stream, path, groups))
    except FileNotFoundError:
        raise NotOurs(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        remedy = "Try again" if error.errno == errno.ESTALE else "Check the path and its permissions"
        raise NotOurs(f"{path} cannot be read: {error.strerror}. {remedy}.") from None


def _decode(stream: BinaryIO, path: Path, groups: Collection[str]) -> Record:
    foreign = NotOurs(
        f"{path} is not an hpcev result, so hpcev neither reads nor overwrites it. Name another file."
    )
    if stream.read(len(_SIGNATURE)) != _SIGNATURE:
        raise foreign
    damaged: type[InputError] = NotOurs
    try:
        with h5py.File(stream, "r") as file:
            if not isinstance(kind := file.attrs.get("format"), str) or kind != "hpcev":
                raise foreign
            if (version := int(file.attrs["format_version"])) > FORMAT_VERSION:
                raise NotOurs(
                    f"{path} has format version {version}, which is newer than this hpcev's {FORMAT_VERSION}. "
                    "Upgrade hpcev, or name another file."
                )
            damaged = Damaged
            return _record(file, groups)
    except InputError:
        raise
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, MemoryError) as error:
        remedy = "Restore it from a copy, or move it away and run the task again"
        raise damaged(f"{path} is damaged or cut short ({str(error)[:120]}). {remedy}.") from None


def _record(file: Any, groups: Collection[str]) -> Record:
    status = str(file.attrs["status"])
    needed = {"running": ("checkpoint",), "done": ("result", "certificate")}[status]
    if missing := [name for name in ("task", "input", *needed) if name not in file]:
        raise ValueError(f"it has no /{missing[0]}")
    trees = {name: _read(file, name, 0) for name in groups if name in file}
    altered = tuple(name for name, tree in trees.items() if digest(tree) != file[name].attrs.get("sha256"))
    revision, version = int(file.attrs["numerics_revision"]), int(file.attrs["format_version"])
    return Record(status, str(file.attrs["identity"]), trees, revision, altered, version)


def _read(parent: Any, name: str, depth: int) -> Any:
    if depth > _DEEPEST or not isinstance(parent.get(name, getlink=True), h5py.HardLink):
        raise ValueError(f"{name} is a link, or lies too deep")
    node = parent[name]
    if isinstance(node, h5py.Group):
        return {key: _read(node, key, depth + 1) for key in node}
    if node.external or node.is_virtual or node.nbytes > 2**33:
        raise ValueError(f"{name} lies outside the file, or is too large")
    value = node.asstr()[()] if h5py.check_string_dtype(node.dtype) else node[()]
    return value.item() if isinstance(value, np.generic) else value
