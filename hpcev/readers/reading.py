"""Which reader takes a file. Its content decides, since extensions are often wrong."""

import zipfile
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from itertools import accumulate
from operator import mul
from os import PathLike
from pathlib import Path
from typing import Any

from hpcev.counts.value import Counts
from hpcev.errors import InputError, located, undamaged
from hpcev.readers import json_counts, json_tables, json_text
from hpcev.readers.arrays import read_arrays
from hpcev.readers.hdf5 import load_hdf5
from hpcev.readers.kwiat import records as kwiat_records
from hpcev.readers.kwiat import text as kwiat_text
from hpcev.readers.matlab import load_mat
from hpcev.readers.npy import load_npz
from hpcev.readers.options import ReadOptions
from hpcev.readers.sdks import qiskit_experiments
from hpcev.readers.tables import read_sheet
from hpcev.readers.tables.delimited import SEPARATORS, text_sheet
from hpcev.readers.tables.workbook import read_workbook
from hpcev.readers.text import decode, read_bytes

# Each reader gives None for a document that is not of its form.
JSON_FORMS: tuple[Callable[[Any, Path | None, ReadOptions], Counts | None], ...] = (
    qiskit_experiments.read,
    json_tables.read,
    kwiat_records.read,
    json_counts.read,
)
HDF5 = b"\x89HDF\r\n\x1a\n"
# Files that are easily mistaken for counts, by their first bytes, with what to do instead.
UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"BZh9": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x93NUMPY": "a single array. Save effects, counts and dims together with numpy.savez",
    b"%PDF": "a PDF. Save the table as CSV",
    b"PAR1": "a Parquet file. Save the table as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
    **{
        bytes([0x80, protocol]): "a pickle, which is never loaded. Save JSON or .npz"
        for protocol in range(2, 6)
    },
}


def read(source: str | PathLike[str] | Mapping[Any, Any] | list[Any], options: ReadOptions) -> Counts:
    """The counts in a file, or in one of the JSON forms as a Python object.

    >>> read({"ZZ": {"11": 7, "00": 5}}, ReadOptions()).counts
    array([5, 0, 0, 7])
    """
    if not isinstance(source, str | PathLike):
        _check_no_sheet(options)
        return _settled(_read_document(source, None, options), options)
    with located(source):
        return _settled(_read_file(Path(source), options), options)


def _read_file(path: Path, options: ReadOptions) -> Counts:
    start = read_bytes(path, 4096)
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        return _read_archive(path, options)
    _check_no_sheet(options)
    if any(start.startswith(HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return read_arrays(partial(load_hdf5, path), options)
    if start[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return read_arrays(partial(load_mat, path), options)
    for signature, advice in UNREAD.items():
        if start.startswith(signature):
            raise InputError(f"this is {advice}.")
    text = decode(read_bytes(path))
    if json_text.recognises(text) or (path.suffix.lower() == ".json" and text.strip()):
        return _read_document(json_text.parse_json(text), path, options)
    if kwiat_text.recognises(text):
        return kwiat_text.read(text, path, options)
    sheet = text_sheet(text, path)
    counts = read_sheet(sheet, options)
    return replace(counts, notes=(f"fields separated by {SEPARATORS[sheet.separator]}", *counts.notes))


def _read_archive(path: Path, options: ReadOptions) -> Counts:
    with undamaged("archive"), zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return read_workbook(path, options)
    _check_no_sheet(options)
    if any(member.endswith(".npy") for member in members):
        return read_arrays(partial(load_npz, path), options)
    raise InputError("this archive is neither .xlsx nor .npz. Unpack it, or save the table as .xlsx or CSV.")


def _check_no_sheet(options: ReadOptions) -> None:
    if options.sheet:
        raise InputError("`sheet` is set, but this is no .xlsx workbook. Remove the key.")


def _read_document(document: Any, path: Path | None, options: ReadOptions) -> Counts:
    for form in JSON_FORMS:
        if (counts := form(document, path, options)) is not None:
            return counts
    raise InputError(
        'there are no counts in a form that hpcev knows. Give {"XX": {"00": 12, …}, …}, a list of records such as '
        '{"setting": "XX", "outcome": "00", "count": 12}, the data of a '
        "qiskit-experiments state tomography, or the JSON of Quantum-Tomography."
    )


def _settled(counts: Counts, options: ReadOptions) -> Counts:
    """Apply the keys that every form shares, and refuse those that this form would silently ignore."""
    if options.bit_order == "right" and counts.bit_order is None:
        raise InputError(f"`bit_order` is fixed by the form ({counts.form}). Remove the key.")
    if options.dims and tuple(options.dims) != counts.dims:
        # Neighbouring parties may be joined into one, but none may be split or reordered.
        ends, wanted = (list(accumulate(dims, mul)) for dims in (counts.dims, options.dims))
        if wanted[-1] != ends[-1] or not set(wanted) <= set(ends):
            raise InputError(
                f"`dims` is {list(options.dims)}, but the data have {list(counts.dims)}. Correct the key."
            )
        counts = replace(counts, dims=tuple(options.dims))
    if len(counts.dims) < 2:
        raise InputError(
            "the data are of one party, and entanglement needs two. Check that every party's column is "
            "there, or name them with `columns`."
        )
    return counts
