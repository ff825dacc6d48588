"""The groups and attributes of the file, and the checks on reading one."""

import errno
import io
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, BinaryIO

import h5py

from hpcev.errors import InputError
from hpcev.store import quick_copy
from hpcev.store.disk import reading
from hpcev.store.nodes import read_tree, write_tree
from hpcev.tree import Tree, digest
from hpcev.version import FORMAT_VERSION, NUMERICS_REVISION, VERSION

GROUPS = ("task", "input", "checkpoint", "result", "certificate", "history")
_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_NEEDED = {"running": ("task", "input", "checkpoint"), "done": ("task", "input", "result", "certificate")}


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
            write_tree(file.id, name, tree)
            file[name].attrs["sha256"] = digest(tree)
        copy_offset = _write_copy(file, record)
    if copy_offset is not None:
        quick_copy.seal(image.getbuffer(), copy_offset)
    return image.getbuffer()


def _write_copy(file: Any, record: Record) -> int | None:
    """Its place in the file, if the record gets one."""
    if (
        record.status != "done"
        or record.format_version < 3
        or not record.groups.keys() >= set(quick_copy.GROUPS)
    ):
        return None
    if not all(name in file for name in _NEEDED["done"]) or file.id.get_filesize() > quick_copy.LARGEST_FILE:
        return None
    content = {
        "identity": record.identity,
        "numerics_revision": record.numerics_revision,
        "format_version": record.format_version,
        "groups": {name: record.groups[name] for name in quick_copy.GROUPS},
    }
    try:
        data = quick_copy.unsealed(content)
    except TypeError:  # JSON has no complex numbers.
        return None
    return file.create_dataset(quick_copy.NAME, data=data).id.get_offset()


def read_record(path: Path, groups: Collection[str] = GROUPS) -> Record:
    """Read those of the given groups that the file has. A writer never disturbs this: it replaces the file."""
    try:
        return reading(path, lambda stream: _decode(stream, path, groups))
    except FileNotFoundError:
        raise NotOurs(f"{path}: no such file. Check the path.") from None
    except OSError as error:
        remedy = "Try again" if error.errno == errno.ESTALE else "Check the path and its permissions"
        raise NotOurs(f"{path} cannot be read: {error.strerror}. {remedy}.") from None


def is_ours(path: Path) -> bool:
    """Whether a file says that it is a result or a checkpoint, of whatever version."""
    try:
        return path.is_file() and reading(path, _says_ours)
    except (OSError, KeyError, ValueError, TypeError, RuntimeError):
        return False


def _says_ours(stream: BinaryIO) -> bool:
    with h5py.File(stream, "r") as file:
        kind = file.attrs.get("format")
        return isinstance(kind, str) and kind == "hpcev"


def _decode(stream: BinaryIO, path: Path, groups: Collection[str]) -> Record:
    foreign = NotOurs(
        f"{path} is not an hpcev result, so hpcev neither reads nor overwrites it. Name another file."
    )
    start = stream.read(len(_SIGNATURE))
    if not start:
        raise NotOurs(f"{path} is empty, and holds no result. Restore it from a copy, or run its task again.")
    if start != _SIGNATURE:
        raise foreign
    if set(groups) <= set(quick_copy.GROUPS):
        copied = _from_copy(stream)
        if copied:
            return replace(copied, groups={name: copied.groups[name] for name in groups})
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


def _from_copy(stream: BinaryIO) -> Record | None:
    """None unless the file has a copy that this release can take at its word."""
    if stream.seek(0, io.SEEK_END) > 2 * quick_copy.LARGEST_FILE:
        return None
    stream.seek(0)
    try:
        content = quick_copy.content_of(stream.read())
        if content is None or content["format_version"] != FORMAT_VERSION:
            return None
        if content["groups"].keys() != set(quick_copy.GROUPS):
            return None
        return Record("done", **content)
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        return None


def copy_agrees(path: Path) -> bool:
    """Whether the copy that `run` and `report` would read, if there is one, says what the groups say."""
    copied = reading(path, _from_copy)
    if copied is None:
        return True
    # With a group that no copy holds, the groups themselves are read.
    whole = read_record(path, [*quick_copy.GROUPS, "history"])
    labels = [(record.status, record.identity, record.numerics_revision) for record in (copied, whole)]
    same = (digest(tree) == digest(whole.groups.get(name, {})) for name, tree in copied.groups.items())
    return labels[0] == labels[1] and all(same)


def _record(file: Any, groups: Collection[str]) -> Record:
    status = str(file.attrs["status"])
    missing = [name for name in _NEEDED[status] if name not in file]
    if missing:
        raise ValueError(f"it has no /{missing[0]}")
    trees = {name: read_tree(file, name) for name in groups if name in file}
    altered = tuple(name for name, tree in trees.items() if digest(tree) != file[name].attrs.get("sha256"))
    revision, version = int(file.attrs["numerics_revision"]), int(file.attrs["format_version"])
    return Record(status, str(file.attrs["identity"]), trees, revision, altered, version)
