"""Rows of cells as a `Readout`: how wide an outcome is, and whether it is of qubits or of qudits."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import prod

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.coarse import BITS, PARITY
from hpcev.counts.limits import check_bits, check_settings
from hpcev.counts.packing import pack_hexadecimal, pack_words
from hpcev.errors import InputError, Place, located, quoted
from hpcev.readers.cells.labels import HEXADECIMAL, as_bits, bare, outcome_lengths, outcome_words
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.parities import are_parities, parity_of
from hpcev.readers.cells.settings import are_qudits, is_pauli, renamed
from hpcev.readers.interpret.coarse import coarse_width
from hpcev.readers.interpret.setting_labels import has_names, spelled, texts_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout, bit_filters, cells_of, chooses_bits, numbered

Columns = Sequence[Sequence[str]]
LEVEL = re.compile(r"([0-9]{1,6})(?:[.,]0+)?")
# With a zero in front, it is more likely a string of bits.
DECIMAL = re.compile(r"(0|[1-9][0-9]{0,3100})(?:[.,]0+)?")


def from_cells(
    settings: Columns,
    outcomes: Columns,
    place: Place,
    options: ReadOptions,
    form: str,
    items: Array | None = None,
) -> Readout:
    """Settings and outcomes come in one column, or in one for each party. With no settings, give `items`.

    >>> readout = from_cells([["zx", "ZX"]], [["+-", "--"]], str, ReadOptions(), "table")
    >>> readout.labels, readout.items, np.unpackbits(readout.outcomes, axis=1, count=2).tolist()
    ([('zx',)], array([0, 0]), [[0, 1], [1, 1]])
    """
    if items is not None:
        return from_rows([None] * (int(items.max()) + 1), items, outcomes, place, options, form)
    labels, spellings = numbered(zip(*settings, strict=True))
    if not options.rename and not chooses_bits(options):  # These two can make several labels one setting.
        check_settings(len(labels))
    rows = np.unique(spellings, return_index=True)[1]
    named = has_names(labels, options, _are_levels(labels, outcomes, options))
    texts = spelled(labels, lambda item: place(int(rows[item])), options, named)
    # Items stay in the order of the file, so that a refusal names the first row at fault.
    merged = numbered(texts)[1]
    kept = np.unique(merged, return_index=True)[1]
    item_rows = rows[kept]
    return from_rows(
        [labels[index] for index in kept],
        merged[spellings],
        outcomes,
        place,
        options,
        form,
        item_place=lambda item: place(int(item_rows[item])),
    )


def from_rows(
    labels: Sequence[Label | None],
    items: Array,
    outcomes: Columns,
    place: Place,
    options: ReadOptions,
    form: str,
    item_place: Place = "item {}".format,
    width: int | None = None,
    packed: tuple[Array, int] | None = None,
) -> Readout:
    """Each row counts once, and `place` is a row's. `packed` is what `pack_words` made of the outcomes, if known."""
    given = [label for label in labels if label is not None]
    counts = np.ones(len(items), np.int64)
    readout = Readout(form, labels, items, np.empty(0), 0, counts, len(outcomes) > 1, place=item_place)
    if _are_levels(given, outcomes, options):
        dims = options.dims or ()
        levels = _levels(outcomes, dims, place)
        readout = replace(readout, width=len(dims), fixed_order=True)
        if are_qudits(options):
            return replace(readout, outcomes=levels, levels=dims)
        return replace(readout, outcomes=np.packbits(levels, axis=1))
    texts = texts_of(labels, item_place, options)
    lettered = _lettered_width(texts, item_place if given else lambda _: "`settings`", options)
    if options.outcomes == "decimal":
        packed = _decimal(outcomes, place, options)
        return replace(readout, outcomes=packed[0], width=packed[1], keys_used=frozenset({"outcomes"}))
    if width is None and not chooses_bits(options):
        qubits_in_dims = len(options.dims) if options.dims and not are_qudits(options) else None
        width = lettered or options.qubits or qubits_in_dims
    if len(outcomes) == 1:
        packed = packed or pack_words(outcomes[0])
    if packed is None:
        outcomes = _without_clicks(outcomes)
    if packed is None and len(outcomes) == 1:
        parities = _parity_items(outcomes[0], items, len(labels))
        if parities.any():
            words = _parities_as_bits(outcomes[0], parities[items], texts, options)
            readout = replace(readout, coarse=[PARITY if one else BITS for one in parities.tolist()])
            outcomes, packed = [words], pack_words(words)
        if packed is None:
            _check_no_stray_sign(outcomes[0], place)
    if packed and lettered and packed[1] > lettered == width:
        raise InputError(
            f"{place(0)}: the outcomes have the length {packed[1]}, not {lettered} as the settings have. Say which "
            "bits are the parties with `bits`, and keep one value of a flag with `where`."
        )
    if packed is None or packed[1] != (width or packed[1]):
        if not width:
            width = len(outcomes) if len(outcomes) > 1 else _written_width(outcomes[0], lettered, options)
        check_bits(width, len(counts))
        packed = pack_hexadecimal(outcomes[0], width) if len(outcomes) == 1 else None
        if packed is None:
            words = outcome_words(outcomes, width, place)
            packed = pack_words(words) or pack_words(
                _eigenstates(words, texts if given else [], items, place, options)
            )
    assert packed is not None
    check_bits(packed[1])
    return replace(readout, outcomes=packed[0], width=packed[1])


def _without_clicks(outcomes: Columns) -> Columns:
    """Where outcomes are written with + and 0, a click is the outcome 0."""
    texts = {cell: bare(cell) for column in outcomes for cell in set(column)}
    if set("".join(texts.values())) != {"+", "0"}:
        return outcomes
    bits = {cell: text.replace("0", "1").replace("+", "0") for cell, text in texts.items()}
    return [[bits[cell] for cell in column] for column in outcomes]


def _parity_items(column: Sequence[str], items: Array, size: int) -> Array:
    """For each item, whether its outcomes are the eigenvalues of an observable."""
    signs = {cell for cell in set(column) if parity_of(cell) is not None}
    # Beside strings of bits, 1.0 may be 01 that has passed through floating point.
    is_clear = are_parities(column) or any(tidy(cell)[0] != "1" for cell in signs)
    if not is_clear:
        return np.zeros(size, bool)
    others = np.bincount(items, [cell not in signs for cell in column], size)
    return (others == 0) & (np.bincount(items, minlength=size) > 0)


def _parities_as_bits(
    column: Sequence[str], are_signs: Array, texts: Sequence[str], options: ReadOptions
) -> list[str]:
    """Each eigenvalue as the string that stands for its parity. Only the number of its ones matters."""
    shown = max(
        (len(bare(cell)) for cell, sign in zip(column, are_signs, strict=True) if not sign), default=0
    )
    zeros = "0" * (coarse_width(texts, options, shown, len(column)) - 1)
    return [
        f"{parity_of(cell)}{zeros}" if sign else cell for cell, sign in zip(column, are_signs, strict=True)
    ]


def _check_no_stray_sign(column: Sequence[str], place: Place) -> None:
    """A sign among strings of bits would make signs of them all, and the blame would fall on a sound one."""
    cells = set(column)
    signed = {cell for cell in cells if "-" in cell}
    if 0 < len(signed) < sum("0" in cell and not cell.strip("01") for cell in cells):
        row = next(row for row, cell in enumerate(column) if cell in signed)
        raise InputError(
            f"{place(row)}: the outcome {quoted(column[row])} is unlike the others, which are strings of bits. "
            "Write them all with 0 and 1."
        )


def _decimal(outcomes: Columns, place: Place, options: ReadOptions) -> tuple[Array, int]:
    """Outcomes that are numbers, with the highest bit first."""
    if not (width := options.qubits):
        raise InputError("decimal outcomes do not show how many bits they have. Set `qubits`.")
    if len(outcomes) > 1:
        raise InputError("`outcomes` is decimal, but each party has its own column. Remove the key.")
    check_bits(width, len(outcomes[0]))
    words = {}
    for cell in dict.fromkeys(outcomes[0]):
        found = DECIMAL.fullmatch(tidy(cell))
        if not found or int(found[1]).bit_length() > width:
            raise InputError(
                f"{place(list(outcomes[0]).index(cell))}: the outcome {quoted(cell)} is no decimal number of "
                f"{width} bits. Correct `qubits`, or remove `outcomes` if these are strings of bits."
            )
        words[cell] = hex(int(found[1]))
    packed = pack_hexadecimal([words[cell] for cell in outcomes[0]], width)
    assert packed is not None
    return packed


def _lettered_width(texts: Sequence[str], place: Place, options: ReadOptions) -> int | None:
    """The length of the Pauli words. One letter stands for any number of qubits."""
    words = [(index, text) for index, text in enumerate(texts) if len(text) > 1 and is_pauli(text)]
    for index, word in words:
        if len(word) != len(first := words[0][1]) and not chooses_bits(options):
            raise InputError(
                f"{place(index)}: the setting {quoted(word)} has {len(word)} letters, but {quoted(first)} "
                f"before it has {len(first)}. Give every row one letter for each party."
            )
    return max((len(word) for _, word in words), default=None)


def _written_width(column: Sequence[str], lettered: int | None, options: ReadOptions) -> int:
    """The bits of an outcome, where only the outcomes can tell."""
    lengths = outcome_lengths(column)
    # From the right, zeros that were dropped on the left move no bit.
    if lengths is None and options.bit_order == "right" and options.bits:
        numbers = (int(text, 16) for text in map(bare, set(column)) if HEXADECIMAL.fullmatch(text))
        named = max((*options.bits, *bit_filters(options))) + 1
        return max(max(numbers).bit_length(), named, lettered or 0)
    if lengths is None:
        raise InputError(
            "hexadecimal outcomes do not show how many bits they have. Give settings with a letter for each "
            'qubit, or `dims`. With `bits`, set bit_order = "right", so that bit 0 is the lowest.'
        )
    needs_bit_0 = chooses_bits(options) and options.bit_order != "right"
    if needs_bit_0 and len(lengths) > 1 and max(lengths) != lettered:
        raise InputError(
            f"the outcomes have from {min(lengths)} to {max(lengths)} bits, so it is not clear which is bit 0. "
            "Save them as text, leading zeros included."
        )
    return max(1, *lengths)


def _eigenstates(
    words: list[str], texts: Sequence[str], items: Array, place: Place, options: ReadOptions
) -> list[str]:
    """Outcomes such as HD as bits, still in the order written."""
    step = -1 if options.bit_order == "right" else 1
    bits = []
    for row, (word, item) in enumerate(zip(words, items.tolist(), strict=True)):
        text = texts[item] if texts else "?"
        setting = text * len(word) if len(text) == 1 else text
        with located(place(row)):
            if len(setting) != len(word) or setting.strip("XYZ"):
                raise InputError(
                    f"the outcome {quoted(word)} names polarisations, which needs X, Y or Z for each of them "
                    "in the file. Write the outcomes with 0 and 1."
                )
            bits.append(as_bits(word, setting[::step], options))
    return bits


def _are_levels(labels: Sequence[Label], outcomes: Columns, options: ReadOptions) -> bool:
    """Whether an outcome is a number for each party of `dims`. But `dims` may also join qubits, as 4,2 does."""
    if not (dims := options.dims):
        return False
    if not are_qudits(options):
        return len(outcomes) == len(dims) > 1 and any("2" in column for column in outcomes)
    word = bare("".join(renamed(cell, options) for cell in cells_of(labels[0]))) if labels else "?"
    if len(dims) < len(word) and is_pauli(word) and 2 ** len(word) == prod(dims):
        return False
    return len(outcomes if len(outcomes) > 1 else _split(outcomes[0][0], dims)) == len(dims)


def _split(cell: str, dims: tuple[int, ...]) -> list[str]:
    parts = re.findall(r"[^\s,;:/_|<>⟩()\[\]]+", tidy(cell))
    return list(parts[0]) if len(parts) == 1 and max(dims) <= 10 else parts


def _levels(outcomes: Columns, dims: tuple[int, ...], place: Place) -> Array:
    """Each party's outcome from 0, as (rows, parties). The file may count them all from 1."""
    if len(outcomes) == 1:
        rows = [_split(cell, dims) for cell in outcomes[0]]
        if faulty := [row for row, parts in enumerate(rows) if len(parts) != len(dims)]:
            raise InputError(
                f"{place(faulty[0])}: the outcome {quoted(outcomes[0][faulty[0]])} is not {len(dims)} numbers. "
                "Give one for each party, such as 3,12."
            )
        outcomes = list(zip(*rows, strict=True))
    levels = np.empty((len(outcomes[0]), len(dims)), np.int64)
    for party, column in enumerate(outcomes):
        known = {
            cell: int(found[1]) if (found := LEVEL.fullmatch(tidy(cell))) else -1 for cell in set(column)
        }
        levels[:, party] = [known[cell] for cell in column]
    start = int(not (levels == 0).any())
    if (outside := (levels < start) | (levels >= np.add(dims, start))).any():
        row, party = np.argwhere(outside)[0].tolist()
        raise InputError(
            f"{place(row)}: the outcome {quoted(outcomes[party][row])} is not from {start} to "
            f"{dims[party] - 1 + start}. Number every party's outcomes from 0, or all from 1, and check `dims`."
        )
    return (levels - start).astype(np.uint16)
