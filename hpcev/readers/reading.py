"""Which reader takes a file. Its content decides, since extensions are often wrong."""

import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from hpcev.counts import Counts, Shots
from hpcev.counts.convert import as_counts
from hpcev.errors import InputError, listed, quoted, undamaged
from hpcev.readers import json_counts, json_records, json_tables, sdks
from hpcev.readers.arrays import find_in_arrays
from hpcev.readers.checks.doubts import doubts
from hpcev.readers.decode import json_text, printed
from hpcev.readers.decode.hdf5 import load_hdf5
from hpcev.readers.decode.json_bulk import read_bulk
from hpcev.readers.decode.matlab import load_mat
from hpcev.readers.decode.npy import load_lone_array, load_npz
from hpcev.readers.decode.printed_table import parse_table
from hpcev.readers.decode.text import decode, read_bytes
from hpcev.readers.guess.renaming import proposed_rename
from hpcev.readers.histograms import read_selected
from hpcev.readers.interpret.items import outline
from hpcev.readers.joining import added_up, gathered, joined
from hpcev.readers.kwiat import records as kwiat_records
from hpcev.readers.kwiat import text as kwiat_text
from hpcev.readers.left_out import judge_left_out
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Projectors, Readout
from hpcev.readers.sdks.registers import aligned
from hpcev.readers.settling import settled
from hpcev.readers.tables import find_in_sheet
from hpcev.readers.tables.delimited import SEPARATORS, text_sheet
from hpcev.readers.tables.workbook import find_in_workbook

# Each reader gives None for a document that is not of its form.
JSON_FORMS: tuple[Callable[[Any, Path | None, ReadOptions], Found | list[Readout] | None], ...] = (
    sdks.read,
    json_counts.by_setting,
    json_counts.unlabelled,
    json_records.read,
    json_tables.find,
    kwiat_records.find,
    json_counts.by_projector,
)
# These may take a document for theirs that only has counts somewhere inside.
LOOSE_FORMS = (json_counts.by_setting, json_tables.find, json_counts.by_projector)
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


def read(source: Any, options: ReadOptions) -> Counts:
    """The counts in a file, or in one of the JSON forms as a Python object, with their effects.

    >>> read({"ZZ": {"11": 7, "00": 5}}, ReadOptions()).counts
    array([5, 0, 0, 7])
    """
    data = read_data(source, options)
    with _naming(_sources(source, options)):
        return as_counts(data)


def read_data(source: Any, options: ReadOptions) -> Counts | Shots:
    """Shots from a form that labels its settings, and counts from one that gives effects.

    With `join`, the source is a list of files or of Python objects.

    >>> read_data([{"00": 5, "11": 7}, ["01", "01"]], ReadOptions(settings=("Z", "phi=0.5"))).totals
    array([12,  2])
    """
    sources = _sources(source, options)
    by_source: list[list[Found]] = []
    for index, one in enumerate(sources):
        with _naming([one]):
            found = _read_one(one, options)
        parts = list(found) if isinstance(found, list) else [found]
        by_source.append([_placed(part, one, index) if len(sources) > 1 else part for part in parts])
    with _naming(sources):
        parts = aligned([part for parts in by_source for part in parts])
        try:
            rows = gathered(parts, options)
        except InputError as error:
            raise InputError(f"{error}{proposed_rename(parts, options)}") from None
        data = settled(added_up(rows, options), options)
        data = replace(data, caveats=(*data.caveats, *doubts(rows, options)))
    if not options.join:
        return data
    names = [Path(one).name for one in sources if _is_path(one)]
    note = f"joined {len(sources)} sources" + f", in this order: {listed(names)}" * bool(names)
    return replace(data, notes=(note, *data.notes))


def _is_path(source: Any) -> bool:
    return isinstance(source, str | PathLike)


def _sources(source: Any, options: ReadOptions) -> list[Any]:
    if not options.join or not isinstance(source, list | tuple):
        return [source]
    if not source:
        raise InputError("`join` is set, but there is nothing to join. Give a list of files.")
    files = Counter(os.path.realpath(one) for one in source if _is_path(one) and "\0" not in str(one))
    if twice := [name for name, times in files.items() if times > 1]:
        raise InputError(
            f"{twice[0]}: this file is named twice, and `join` would count it twice. Name it once."
        )
    return list(source)


@contextmanager
def _naming(sources: list[Any]) -> Iterator[None]:
    """Put the files' name before a refusal, and keep its class."""
    try:
        yield
    except InputError as error:
        if _is_path(sources[0]):
            others = f" and {len(sources) - 1} more" if len(sources) > 1 else ""
            error.args = (f"{sources[0]}{others}: {error}",)
        raise error from None


def _placed(part: Found, source: Any, index: int) -> Found:
    """With places that tell one source from the others."""
    if not isinstance(part, Readout):
        return part
    name = Path(source).name if _is_path(source) else f"source {index}"
    return replace(part, place=lambda item: f"{name}, {part.place(item)}")


def _read_one(source: Any, options: ReadOptions) -> Found | list[Readout]:
    if _is_path(source):
        return _read_file(Path(source), options)
    _check_no_sheet(options)
    return _read_document(source, None, options)


def _read_file(path: Path, options: ReadOptions) -> Found | list[Readout]:
    start = read_bytes(path, 4096)
    if start.startswith((b"PK\3\4", b"PK\5\6")):
        return _read_archive(path, options)
    _check_no_sheet(options)
    if any(start.startswith(HDF5, offset) for offset in (0, 512, 1024, 2048)):
        return find_in_arrays(partial(load_hdf5, path), options)
    if start[124:128] in (b"\0\1IM", b"\1\0MI", b"\0\2IM"):
        return find_in_arrays(partial(load_mat, path), options)
    if start.startswith(b"\x93NUMPY") and (options.settings or options.select):
        return read_selected(partial(load_lone_array, path), options)
    for signature, advice in UNREAD.items():
        if start.startswith(signature):
            raise InputError(f"this is {advice}.")
    return _read_text(decode(read_bytes(path)), path, options)


def _read_text(text: str, path: Path, options: ReadOptions) -> Found | list[Readout]:
    if readout := read_bulk(text, options):
        return readout
    if printed.starts(text):
        return _read_printed(text, path, options)
    if json_text.recognises(text) or (path.suffix.lower() == ".json" and text.strip()):
        try:
            document = json_text.parse_json(text)
        except InputError:
            if not printed.has_several(text):
                raise
            return _read_printed(text, path, options)
        return _read_document(document, path, options)
    if kwiat_text.recognises(text):
        return kwiat_text.find(text, path, options)
    try:
        sheet = text_sheet(text, path)
        counts = find_in_sheet(sheet, options)
    except InputError:
        if not printed.holds_counts(text):
            raise
        return _read_printed(text, path, options)
    return replace(counts, notes=(f"fields separated by {SEPARATORS[sheet.separator]}", *counts.notes))


def _read_archive(path: Path, options: ReadOptions) -> Found | list[Readout]:
    with undamaged("archive"), zipfile.ZipFile(path) as archive:
        members = archive.namelist()
    if "xl/workbook.xml" in members:
        return find_in_workbook(path, options)
    _check_no_sheet(options)
    if any(member.endswith(".npy") for member in members):
        return find_in_arrays(partial(load_npz, path), options)
    raise InputError("this archive is neither .xlsx nor .npz. Unpack it, or save the table as .xlsx or CSV.")


def _check_no_sheet(options: ReadOptions) -> None:
    if options.sheet:
        raise InputError("`sheet` is set, but this is no .xlsx workbook. Remove the key.")


def _read_printed(text: str, path: Path, options: ReadOptions) -> Found | list[Readout]:
    parsed = parse_table(text, options) or printed.parse_printed(text, options)
    try:
        found = _read_document(parsed.document, path, options)
    except InputError as error:
        raise InputError(f"{error}{parsed.remedy}") from None
    return _each(
        found,
        lambda part: replace(
            part, form="printed dictionaries", statements=(*parsed.statements, *part.statements)
        ),
    )


def _read_document(document: Any, path: Path | None, options: ReadOptions) -> Found | list[Readout]:
    def trial(keys: ReadOptions) -> Counts | Shots:
        found = _in_known_form(document, path, keys)
        return settled(joined(aligned(found if isinstance(found, list) else [found]), keys), keys)

    try:
        return _in_known_form(document, path, options)
    except _Elsewhere as error:
        from hpcev.readers.guess.paths import proposals

        advice = proposals(document, options, trial, error.unlabelled_too) or error.remedy
        raise InputError(f"{error} {advice}".strip()) from None


class _Elsewhere(InputError):
    """A refusal whose cause may be that the counts are in another part of the document."""

    def __init__(self, cause: str, remedy: str = "", unlabelled_too: bool = True) -> None:
        super().__init__(cause)
        self.remedy, self.unlabelled_too = remedy, unlabelled_too


def _in_known_form(document: Any, path: Path | None, options: ReadOptions) -> Found | list[Readout]:
    if options.select:
        from hpcev.readers.interpret.selecting import selected

        document, way = selected(document, options)
    for form in JSON_FORMS:
        try:
            found = form(document, path, options)
        except InputError as error:
            if form in LOOSE_FORMS and not options.select:
                raise _Elsewhere(str(error), unlabelled_too=form is json_tables.find) from None
            raise
        if isinstance(found, Projectors) and options.select:
            found = judge_left_out(found, document, way, options)
        if found is not None:
            return _each(found, partial(_with_selection, options=options)) if options.select else found
    subject = f"`select` = {quoted(options.select)} gives" if options.select else "the document is"
    raise _Elsewhere(
        f"there are no counts in a form that hpcev knows: {subject} {outline(document)}.",
        'Give {"XX": {"00": 12, …}, …}, a list of such counts with `settings`, records such as {"setting": "XX", '
        '"outcome": "00", "count": 12}, or what an SDK or Quantum-Tomography saves.',
    )


def _with_selection(part: Found, options: ReadOptions) -> Found:
    notes = (f"select: the counts are at {options.select}", *part.notes)
    return replace(part, notes=notes, keys_used=part.keys_used | {"select"})


def _each(found: Found | list[Readout], change: Callable[[Any], Any]) -> Found | list[Readout]:
    return list(map(change, found)) if isinstance(found, list) else change(found)
