"""The one place that applies `settings`, `rename`, `bits` and `where` on bits to outcomes by setting."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TypeAlias

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_SETTINGS
from hpcev.errors import InputError, Place, listed, located
from hpcev.readers.cells.settings import check_one_kind, setting_name
from hpcev.readers.interpret.parties import Parties
from hpcev.readers.interpret.setting_labels import asks_for_all, has_names, spelled
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Label, Projectors, Readout, Remarks, bit_filters, chooses_bits


@dataclass(frozen=True, eq=False)
class NamedRows(Remarks):
    """The rows of all readouts, one after another, with their settings named. Nothing is added up yet."""

    form: str
    readouts: Sequence[Readout]
    layouts: Sequence[Parties]  # one for each readout
    dims: tuple[int, ...]
    labels: Sequence[Label]  # of each item's setting, as the file or `settings` gives them
    texts: Sequence[str]  # the same in our spelling
    names: Sequence[str]  # and for the parties alone, as `Shots` has them
    place: Place  # of an item
    items: Array  # (K,), numbered through all readouts
    counts: Array  # (K,), before `where` on bits
    kept: Array  # (K,), whether a row passes it

    def of_each_item(self, values: Sequence[object]) -> Array:
        """From a value for each readout."""
        return np.repeat(np.array(values), [len(readout.labels) for readout in self.readouts])


# The rows of all the parts that were read, of whichever kind.
Gathered: TypeAlias = NamedRows | Projectors | Assembled


def described(readouts: Sequence[Readout], options: ReadOptions) -> NamedRows:
    """The readouts as one data set."""
    if bit_filters(options) and any(c.code == "rounded-counts" for part in readouts for c in part.caveats):
        raise InputError(
            "the values are rounded, and `where` would keep a part of them in which the rounding weighs more. "
            "Give the raw counts."
        )
    layouts = [Parties.of(readout, options) for readout in readouts]
    dims = _dims(readouts, layouts)
    owners = [(part, item) for part, readout in enumerate(readouts) for item in range(len(readout.labels))]

    def place(index: int) -> str:
        part, item = owners[index]
        return readouts[part].place(item)

    labels = _labels([label for readout in readouts for label in readout.labels], len(dims), place, options)
    item_layouts = [layouts[part] for part, _ in owners]
    label_place = (lambda _: "`settings`") if options.settings else place
    texts, names = _names(labels, item_layouts, label_place, dims, options)

    starts = np.cumsum([0, *(len(readout.labels) for readout in readouts)])
    items = np.concatenate([readout.items + start for readout, start in zip(readouts, starts, strict=False)])
    counts = np.concatenate([readout.counts for readout in readouts])
    kept = np.concatenate([layout.kept(readout) for readout, layout in zip(readouts, layouts, strict=True)])
    before = int(counts.sum(dtype=float))
    if before and not counts.any(where=kept):
        raise InputError(
            f"`where` keeps none of the {before} shots. Check its values, and `bit_order`: bits are numbered from 0."
        )

    return NamedRows(
        readouts[0].form,
        readouts,
        layouts,
        dims,
        labels,
        texts,
        names,
        place,
        items,
        counts,
        kept,
        recorded=before if layouts[0].filters else None,
        keys_used=frozenset({"settings", "bits", "rename"}),
    )


def _dims(readouts: Sequence[Readout], layouts: Sequence[Parties]) -> tuple[int, ...]:
    shapes = [part.levels or (2,) * len(layout.bits) for part, layout in zip(readouts, layouts, strict=True)]
    for readout, shape in zip(readouts, shapes, strict=True):
        if shape != shapes[0]:
            raise InputError(
                f"{readout.place(0)}: there are {len(shape)} parties, but {len(shapes[0])} before. Give one "
                "experiment at a time, or choose the parties with `bits`."
            )
    return shapes[0]


def _labels(
    given: Sequence[Label | None], parties: int, place: Place, options: ReadOptions
) -> Sequence[Label]:
    """Each item's label, from the file or from `settings`."""
    labels = [label for label in given if label is not None]
    if labels and len(labels) < len(given):
        raise InputError(
            f"{place(given.index(None))}: no setting is named here, unlike elsewhere. Name all or none."
        )
    if labels and options.settings:
        raise InputError(
            "`settings` is for unlabelled counts, and these name their own. Remove it, or use `rename`."
        )
    if labels:
        return labels
    found = "there is 1 set of counts" if len(given) == 1 else f"there are {len(given)} sets of counts"
    if not options.settings:
        letters = parties if parties <= 5 else 1
        example = "all" if len(given) == 3**parties else f"{'Z' * letters},{'X' * letters}"
        raise InputError(
            f"{found}, of {parties} parties, and nothing says what was measured. List the settings in the same "
            f"order with `settings`, in the manner of --settings {example}."
        )
    if asks_for_all(options):
        if len(given) != 3**parties:
            wanted = 3**parties if 3**parties <= MAX_SETTINGS else f"3^{parties}"
            raise InputError(
                f"{found}, but `settings` = all is {wanted} for {parties} qubits. List them instead."
            )
        return list(map("".join, product("XYZ", repeat=parties)))
    if len(options.settings) != len(given):
        raise InputError(
            f"{found}, but `settings` names {len(options.settings)}. Give one for each, in order."
        )
    return options.settings


def _names(
    labels: Sequence[Label],
    layouts: Sequence[Parties],
    place: Place,
    dims: tuple[int, ...],
    options: ReadOptions,
) -> tuple[list[str], list[str]]:
    """Each item's label in our spelling, and its name in `Shots`."""
    named = has_names(labels, options, levels=max(dims) > 2)
    texts = spelled(labels, place, options, named)
    # A spreadsheet makes 1 of the label 01.
    if max(map(len, texts)) == dims.count(2) and all(re.fullmatch("0|[1-9][0-9]*", text) for text in texts):
        texts = [text.zfill(len(dims)) for text in texts]
    if named and not chooses_bits(options):
        return texts, [setting_name(text, len(dims)) for text in texts]
    names, heralds = [], []
    for index, (text, layout) in enumerate(zip(texts, layouts, strict=True)):
        with located(place(index)):
            name, herald = layout.name(text)
        names.append(name)
        heralds.append(herald)
    _check_one_basis([herald for herald in heralds if herald])
    check_one_kind(names, place)
    return texts, names


def _check_one_basis(heralds: Sequence[str]) -> None:
    bases = list(dict.fromkeys(heralds))
    if len(bases) > 1:
        raise InputError(
            f"a bit in `where` is measured in one basis and then in another basis: {listed(bases[:2])}. The shots "
            "kept would be of different states, which can fake entanglement. Keep the settings that share its "
            "basis. If it was always measured alike, and the settings are the parties' alone, set `letters` to parties."
        )
