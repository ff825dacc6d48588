"""Arrays from HDF5, which is also the container of MATLAB's version 7.3."""

from collections.abc import Callable
from contextlib import suppress
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_EFFECT_BYTES, MAX_EFFECTS, check_array, check_bytes
from hpcev.errors import InputError, undamaged

SHOTS = {"shots", "n_shots", "num_shots", "nshots"}


def load_hdf5(path: Path, wanted: Callable[[str], bool]) -> dict[str, Array | None]:
    """Every name at the top of the file and every array's path below, with its value if it is `wanted`."""
    import h5py

    arrays: dict[str, Array | None] = {}
    # A file object takes no lock, which cluster file systems often refuse.
    with undamaged("HDF5 file"), path.open("rb") as stream, h5py.File(stream) as file:
        if str(file.attrs.get("format")) == "hpcev":
            raise InputError("this is a result of hpcev, not counts. Show it with `hpcev report`.")
        for name in file:
            if not isinstance(name, str) or not wanted(name):
                arrays[str(name)] = None  # h5py gives bytes for a name that is not UTF-8
            elif not isinstance(file.get(name, getlink=True), h5py.HardLink):
                raise InputError(f"{name} is a link, which is not followed. Store the array itself.")
            else:
                arrays[name] = _value(file[name], name)
        paths, annotated = _walk(file)
        for name in paths:
            arrays[name] = _value(file[name], name) if wanted(name) else None
        # Small arrays are often kept as attributes. One named "time" is more likely a date than durations.
        for name in file.attrs:
            if name.lower() in ("dims", "dim", *SHOTS) and name not in arrays:
                arrays[name] = np.asarray(file.attrs[name])
        for holder in annotated:
            attributes = file[holder].attrs
            for name in SHOTS & set(attributes):
                arrays.setdefault(f"{holder}/{name}", np.asarray(attributes[name]))
    return arrays


def _walk(file: Any) -> tuple[list[str], list[str]]:
    """The arrays in groups, and all that has attributes.

    HDF5's own walk follows no soft or external link. MATLAB keeps its cells under #refs#.
    """
    import h5py

    paths, annotated = [], []

    def visit(name: bytes, info: Any) -> None:
        if name.startswith(b"#"):
            return
        with suppress(UnicodeError):
            if info.type == h5py.h5o.TYPE_DATASET and b"/" in name:
                paths.append(name.decode())
            if info.num_attrs:
                annotated.append(name.decode())

    h5py.h5o.visit(file.id, visit, info=True)
    return paths, annotated


def _value(dataset: Any, name: str) -> Array:
    import h5py

    array = _stored(dataset, name)
    if array.dtype.names in (("real", "imag"), ("re", "im")):
        real, imaginary = array.dtype.names
        array = array[real] + 1j * array[imaginary]
    if h5py.check_string_dtype(dataset.dtype):
        return array
    kind = dataset.attrs.get("MATLAB_class", "")
    kind = kind.decode() if isinstance(kind, bytes) else kind
    if kind == "cell" and array.size <= MAX_EFFECTS:
        return np.array([_label(dataset.file[reference], name) for reference in array.T.ravel()])
    if array.dtype.hasobject or kind in ("string", "categorical") or dataset.attrs.get("MATLAB_empty"):
        raise InputError(f"{name} is empty or is not a plain array. Save it as numbers, or labels as char.")
    if kind == "char":
        return np.array(["".join(map(chr, row)) for row in array.T])
    # MATLAB stores its arrays by columns, so HDF5 shows their axes in reverse.
    return array.T if kind else array


def _label(dataset: Any, name: str) -> str:
    if getattr(dataset, "size", None) not in range(1, 1000) or dataset.dtype.kind not in "iuf":
        raise InputError(f"{name} is a cell array of more than labels. Save it as a plain array.")
    value = _stored(dataset, name).ravel()
    return "".join(map(chr, value)) if dataset.dtype == np.uint16 else " ".join(map(str, value))


def _stored(dataset: Any, name: str) -> Array:
    import h5py

    if not isinstance(dataset, h5py.Dataset) or dataset.shape is None:
        raise InputError(f"{name} is a group or is empty. Save it as one full array.")
    if dataset.external or dataset.is_virtual:
        raise InputError(
            f"{name} keeps its data in other files, which are not opened. Store the array itself."
        )
    check_array(name, dataset.shape, dataset.dtype.itemsize)
    # A chunk is unpacked whole, and may be larger than its array.
    check_bytes(prod(dataset.chunks or ()) * dataset.dtype.itemsize, f"a chunk of {name}", MAX_EFFECT_BYTES)
    return np.asarray(dataset[()])
