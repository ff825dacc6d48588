"""Which decoder takes a file. Its content decides, since extensions are often wrong."""

import zipfile
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from hpcev.errors import InputError, undamaged
from hpcev.readers.arrays import find_in_arrays, read_selected
from hpcev.readers.cells.items import Visit
from hpcev.readers.checks.beside import with_what_stands_beside
from hpcev.readers.checks.totals import stated_shots
from hpcev.readers.decode import json_text, printed
from hpcev.readers.decode.hdf5 import load_hdf5
from hpcev.readers.decode.json_bulk import read_bulk
from hpcev.readers.decode.matlab import load_mat
from hpcev.readers.decode.npy import load_lone_array, load_npz
from hpcev.readers.decode.printed_table import parse_table
from hpcev.readers.decode.sheet import Sheet, frame_sheet, is_frame, without_nesting
from hpcev.readers.decode.text import decode, read_bytes
from hpcev.readers.documents import find_in_document
from hpcev.readers.guess.separator import text_sheet
from hpcev.readers.kwiat import text as kwiat_text
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found
from hpcev.readers.tabular import find_in_sheet, find_in_workbook

HDF5 = b"\x89HDF\r\n\x1a\n"
# Files that are easily mistaken for counts, by their first bytes, with what to do instead.
UNREAD = {
    b"\xd0\xcf\x11\xe0": "an old .xls or a password-protected workbook. Save it as plain .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip. Unpack it first",
    b"BZh9": "compressed with bzip2. Unpack it first",
    b"\xfd7zXZ": "compressed with xz. Unpack it first",
    b"\x93NUMPY": (
        "a single array. If it is settings × outcomes, set `settings`. "
        "Or save effects, counts and dims together with numpy.savez"
    ),
    b"%PDF": "a PDF. Save the table as CSV",
    b"PAR1": "a Parquet file. Save the table as CSV",
    b"version https://git-lfs": "a Git LFS pointer. Fetch the data with `git lfs pull`",
    **{
        bytes([0x80, protocol]): "a pickle, which is never loaded. Save JSON or .npz"
        for protocol in range(2, 6)
    },
}


def find_in_object(source: Any, options: ReadOptions) -> list[Found]:
    if isinstance(source, Sheet):
        return [find_in_sheet(source, options)]
    _check_no_sheet(options)
    source = without_nesting(source)
    if is_frame(source):
        return [find_in_sheet(frame_sheet(source), options)]
    return find_in_document(source, None, options)


def find_in_file(path: Path, options: ReadOptions) -> list[Found]:
    start = read_bytes(path, 4096)
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        return [_in_archive(path, options)]
    _check_no_sheet(options)
    if any(start.startswith(HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return [find_in_arrays(partial(load_hdf5, path), options)]
    if start[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return [find_in_arrays(partial(load_mat, path), options)]
    if start.startswith(b"\x93NUMPY") and (options.settings or options.select):
        return [read_selected(partial(load_lone_array, path), options)]
    for signature, advice in UNREAD.items():
        if start.startswith(signature):
            raise InputError(f"this is {advice}.")
    return _in_text(decode(read_bytes(path)), path, options)


def _in_text(text: str, path: Path, options: ReadOptions) -> list[Found]:
    if readout := read_bulk(text, options):
        return [readout]
    if printed.starts(text):
        return _in_printed(text, path, options)
    if json_text.recognises(text) or (path.suffix.lower() == ".json" and text.strip()):
        try:
            document = json_text.parse_json(text)
        except InputError:
            if not printed.has_several(text):
                raise
            return _in_printed(text, path, options)
        return find_in_document(document, path, options)
    if kwiat_text.recognises(text):
        return [kwiat_text.find(text, path, options)]
    try:
        return [find_in_sheet(text_sheet(text, path, options), options)]
    except InputError:
        if not printed.holds_counts(text):
            raise
        return _in_printed(text, path, options)


def _in_archive(path: Path, options: ReadOptions) -> Found:
    with undamaged("archive"), zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return find_in_workbook(path, options)
    _check_no_sheet(options)
    if any(member.endswith(".npy") for member in members):
        return find_in_arrays(partial(load_npz, path), options)
    raise InputError("this archive is neither .xlsx nor .npz. Unpack it, or save the table as .xlsx or CSV.")


def _in_printed(text: str, path: Path, options: ReadOptions) -> list[Found]:
    parsed = parse_table(text, options) or printed.parse_printed(text, options)
    try:
        parts = find_in_document(parsed.document, path, options)
    except InputError as error:
        raise InputError(f"{error}{parsed.remedy}") from None
    # A log may state the shots once, or for each setting.
    if shots := stated_shots(f"{parsed.before}\n{parsed.between}"):
        log = {"shots": shots if len(set(shots)) > 1 else shots[0], "counts": parsed.document}
        parts = with_what_stands_beside(parts, log, [Visit(log, {"counts"})], options)
    titles = tuple(parsed.before.splitlines())
    return [
        replace(
            part,
            form="printed dictionaries",
            statements=(*parsed.statements, *part.statements),
            titles=(*titles, *part.titles),
        )
        for part in parts
    ]


def _check_no_sheet(options: ReadOptions) -> None:
    if options.sheet:
        raise InputError("`sheet` is set, but this is no .xlsx workbook. Remove the key.")
