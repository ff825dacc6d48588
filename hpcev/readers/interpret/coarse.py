"""Rows whose outcome is only how many qubits gave 1, or only the parity of that number."""

from collections.abc import Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.coarse import EXCITED
from hpcev.counts.limits import check_bits
from hpcev.counts.settings import phase_of
from hpcev.errors import InputError, Place, quoted
from hpcev.readers.cells.settings import is_pauli
from hpcev.readers.interpret.setting_labels import texts_of
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout, chooses_bits


def coarse_width(texts: Sequence[str], options: ReadOptions, shown: int | None, rows: int) -> int:
    """The number of qubits: as the file has `shown` it, or by the key, or by the settings' `texts`."""
    if chooses_bits(options):
        raise InputError(
            "`bits`, and `where` on a bit, need each qubit's outcome, which was not recorded. Remove the key."
        )
    lengths = [len(text) for text in texts if len(text) > 1 and phase_of(text) is None]
    width = shown or options.qubits or max(lengths, default=0)
    if not width:
        raise InputError(
            "neither the outcomes nor the settings show how many qubits there are. Set `qubits`."
        )
    check_bits(width, rows)
    return width


def from_classes(
    labels: Sequence[Label | None],
    items: Array,
    classes: Array,
    counts: Array,
    kind: str,
    options: ReadOptions,
    form: str,
    place: Place,
    qubits: int | None = None,
) -> Readout:
    """`classes` has each row's number of ones, or its parity. Give `qubits` if the file shows how many there are.

    >>> rows = np.array([0, 0]), np.array([0, 2]), np.array([40, 60])
    >>> np.unpackbits(from_classes(["ZZZ"], *rows, "excited", ReadOptions(), "table", str).outcomes, 1, 3).tolist()
    [[0, 0, 0], [1, 1, 0]]
    """

    def item_place(item: int) -> str:
        return place(int((items == item).argmax()))

    texts = texts_of(labels, item_place, options)
    width = coarse_width(texts, options, qubits, len(counts))
    if kind == EXCITED and (partial := [text for text in texts if "I" in text and is_pauli(text)]):
        raise InputError(
            f"the setting {quoted(partial[0])} ignores a qubit, but the number that were excited may include it. "
            "Give the basis of every qubit, or the parities."
        )
    most = width if kind == EXCITED else 1
    if (wrong := (classes < 0) | (classes > most) | (classes % 1 != 0)).any():
        row = int(wrong.argmax())
        raise InputError(
            f"{place(row)}: {classes[row]:g} is no number of excited qubits from 0 to {most}. Correct it, or `qubits`."
        )
    outcomes = np.packbits(np.arange(width) < classes[:, None], axis=1)
    return Readout(
        form,
        labels,
        items,
        outcomes,
        width,
        counts,
        fixed_order=True,
        place=item_place,
        coarse=[kind] * len(labels),
    )
