"""NumPy's own files. Sizes are taken from the headers first, and nothing is ever unpickled."""

import zipfile
from collections.abc import Callable, Mapping
from math import inf, prod
from os import PathLike
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy_format

from hpcev.algebra import Array
from hpcev.counts.effects import numeric
from hpcev.counts.limits import MAX_DIMENSION, MAX_EFFECT_BYTES, check_array, check_bytes
from hpcev.errors import InputError, located, undamaged
from hpcev.readers.decode.text import read_bytes

# Reads a file's names, with the values of those that pass a test.
Loader = Callable[[Callable[[str], bool]], Mapping[str, Array | None]]


def read_header(file: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """An array's shape, whether it is stored by columns, and its type."""
    old = npy_format.read_magic(file) == (1, 0)
    read = npy_format.read_array_header_1_0 if old else npy_format.read_array_header_2_0
    shape, by_columns, dtype = read(file)
    if dtype.hasobject:
        raise InputError(
            f"{name} holds pickled Python objects, which are never loaded. Save it again, as plain numbers or text."
        )
    return shape, by_columns, dtype


def read_array(file: IO[bytes], name: str, available: int, most: float = inf) -> Array:
    """One array from a stream that holds `available` bytes, if it has at `most` so many entries."""
    shape, _, dtype = read_header(file, name)
    if prod(shape) > most:
        raise InputError(f"{name} has the shape {shape}, past the limit of dimension {MAX_DIMENSION}.")
    check_array(name, shape, dtype.itemsize)
    if prod(shape) * dtype.itemsize > available:
        raise EOFError(f"{name} is shorter than its header says")
    file.seek(0)
    return npy_format.read_array(file, allow_pickle=False)


def load_lone_array(path: Path, wanted: Callable[[str], bool]) -> dict[str, Array | None]:
    """A .npy file's array, whose name is empty."""
    with undamaged(".npy file"), path.open("rb") as file:
        return {"": read_array(file, "the array", path.stat().st_size) if wanted("") else None}


def load_npz(path: Path, wanted: Callable[[str], bool]) -> dict[str, Array | None]:
    """Every array's name, with its value if it is `wanted`."""
    arrays: dict[str, Array | None] = {}
    with undamaged(".npz archive"), zipfile.ZipFile(path) as archive:
        members = {member.filename.removesuffix(".npy"): member for member in archive.infolist()}
        taken = {name: member for name, member in members.items() if wanted(name)}
        unpacked = sum(member.file_size for member in taken.values())
        check_bytes(unpacked, "the unpacked archive", MAX_EFFECT_BYTES)
        for name, member in taken.items():
            with archive.open(member) as file:
                arrays[name] = read_array(file, name, member.file_size)
    return dict.fromkeys(members) | arrays


def load_npy(path: str | PathLike[str]) -> Array:
    """A finite numeric vector or matrix from a .npy file, such as a state or a witness."""
    path = Path(path)
    with located(path):
        if read_bytes(path, 6) != b"\x93NUMPY":
            raise InputError("this is not a .npy file. Write it with numpy.save.")
        with undamaged(".npy file"), path.open("rb") as file:
            array = read_array(file, "the array", path.stat().st_size, MAX_DIMENSION**2)
        if not array.size:
            raise InputError("the array is empty. Give one vector or matrix.")
        return numeric("the array", array, "iufc").astype(complex)
