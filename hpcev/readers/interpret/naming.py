"""The one place that applies `settings`, `rename`, `bits` and `where` on bits to outcomes by setting."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice, product

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_SETTINGS
from hpcev.counts.settings import short_name
from hpcev.errors import Caveat, InputError, Place, listed, located, quoted
from hpcev.readers.cells.settings import check_one_kind, renamed, setting_name
from hpcev.readers.interpret.parties import Parties, ranges
from hpcev.readers.interpret.setting_labels import asks_for_all, has_names, spelled
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, Readout, Remarks, bit_filters, chooses_bits

SHOWN = 12  # entries of a list in a note


@dataclass(frozen=True, eq=False)
class Outcomes(Remarks):
    """The rows of all readouts, one after another, with their settings named. Nothing is added up yet."""

    form: str
    readouts: Sequence[Readout]
    layouts: Sequence[Parties]  # one for each readout
    dims: tuple[int, ...]
    names: Sequence[str]  # of each item's setting, as `Shots` has them
    items: Array  # (K,), numbered through all readouts
    counts: Array  # (K,), before `where` on bits
    kept: Array  # (K,), whether a row passes it

    def of_each_item(self, values: Sequence[object]) -> Array:
        """From a value for each readout."""
        return np.repeat(np.array(values), [len(readout.labels) for readout in self.readouts])


def described(readouts: Sequence[Readout], options: ReadOptions) -> Outcomes:
    """The readouts as one data set. The remarks are only those of the keys."""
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
    names, caveats = _names(labels, item_layouts, label_place, dims, options)
    _check_one_basis([basis for readout in readouts for basis in readout.heralds or ()], "a column")

    starts = np.cumsum([0, *(len(readout.labels) for readout in readouts)])
    items = np.concatenate([readout.items + start for readout, start in zip(readouts, starts, strict=False)])
    counts = np.concatenate([readout.counts for readout in readouts])
    kept = np.concatenate([layout.kept(readout) for readout, layout in zip(readouts, layouts, strict=True)])
    before = int(counts.sum(dtype=float))
    if before and not counts.any(where=kept):
        raise InputError(
            f"`where` keeps none of the {before} shots. Check its values, and `bit_order`: bits are numbered from 0."
        )

    notes = _renaming(labels, names, options)
    if options.settings:
        totals = np.bincount(items, counts * kept, len(names))
        entries = [f"{place(i)} is {short_name(names[i])} ({totals[i]:.0f} shots)" for i in range(len(names))]
        notes.append(f"settings: {_some(entries)}")
    if chooses_bits(options) or options.settings:
        notes += [_assignment(layout, names) for layout in list(dict.fromkeys(layouts))[:SHOWN]]
    empty = np.flatnonzero(np.bincount(items, minlength=len(names)) == 0)
    return Outcomes(
        readouts[0].form,
        readouts,
        layouts,
        dims,
        names,
        items,
        counts,
        kept,
        caveats=caveats,
        notes=tuple(notes),
        statements=_statements(layouts, list(map(place, empty.tolist()))),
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
) -> tuple[list[str], tuple[Caveat, ...]]:
    """Each item's name in `Shots`, and a warning if its letters could be meant otherwise."""
    named = has_names(labels, options, levels=max(dims) > 2)
    texts = spelled(labels, place, options, named)
    # A spreadsheet makes 1 of the label 01.
    if max(map(len, texts)) == dims.count(2) and all(re.fullmatch("0|[1-9][0-9]*", text) for text in texts):
        texts = [text.zfill(len(dims)) for text in texts]
    if named and not chooses_bits(options):
        return [setting_name(text, len(dims)) for text in texts], ()
    names, heralds = [], []
    for index, (text, layout) in enumerate(zip(texts, layouts, strict=True)):
        with located(place(index)):
            name, herald = layout.name(text)
        names.append(name)
        heralds.append(herald)
    _check_one_basis([herald for herald in heralds if herald], "a bit")
    check_one_kind(names, place)
    if not options.bits or options.settings or options.letters:
        return names, ()
    for text, name, layout in zip(texts, names, layouts, strict=True):
        if (other := layout.name_by_bit(text)) not in (None, name):
            message = (
                f"The setting {quoted(text)} was read with a letter for each party, in the order of `bits`. If "
                f"its letters are in the order of the file's bits, it is {quoted(other)}. Set `letters` to "
                "parties or to bits."
            )
            return names, (Caveat("unclear-letters", message),)
    return names, ()


def _check_one_basis(heralds: Sequence[str], what: str) -> None:
    bases = list(dict.fromkeys(heralds))
    if len(bases) < 2:
        return
    remedy = "Keep the settings that share its basis."
    if what == "a bit":
        remedy += " If it was always measured alike, and the settings are the parties' alone, set `letters` to parties."
    raise InputError(
        f"{what} in `where` is measured in one basis and then in another basis: {listed(bases[:2])}. The shots "
        f"kept would be of different states, which can fake entanglement. {remedy}"
    )


def _renaming(labels: Sequence[Label], names: Sequence[str], options: ReadOptions) -> list[str]:
    if not options.rename:
        return []
    cells = [(label,) if isinstance(label, str) else label for label in labels]
    changes = {
        "".join(parts): name
        for parts, name in zip(cells, names, strict=True)
        if any(renamed(part, options) != part for part in (*parts, "".join(parts)))
    }
    entries = [f"{quoted(old)} is {short_name(new)}" for old, new in changes.items()]
    return [f"rename: {_some(entries) or 'no label was changed'}"]


def _assignment(layout: Parties, names: Sequence[str]) -> str:
    words = [name for name in set(names) if len(name) == len(layout.bits) and "=" not in name]
    phases = ["phi"] if any(name.startswith("phi=") for name in names) else []
    entries = [f"bit {bit} is party {party}" for party, bit in enumerate(layout.bits, 1)]
    for party in range(min(len(entries), SHOWN)):
        if bases := [*sorted({word[party] for word in words}), *phases]:
            entries[party] += f" (in {', '.join(bases)})"
    return f"{'bits, from the right' if layout.from_right else 'bits'}: {_some(entries)}"


def _statements(layouts: Sequence[Parties], empty: Sequence[str]) -> tuple[str, ...]:
    statements = []
    if filters := layouts[0].filters:
        condition = " and ".join(f"bit {bit} = {value}" for bit, value in filters)
        statements.append(f"Kept only the shots with {condition}.")
    if summed := sorted({bit for layout in set(layouts) for bit in layout.summed}):
        statements.append(f"Summed over {'bits' if len(summed) > 1 else 'bit'} {ranges(summed)}.")
    if empty:
        statements.append(f"Left out, since they hold no outcomes: {_some(empty)}.")
    return tuple(statements)


def _some(entries: Sequence[str]) -> str:
    more = f", and {len(entries) - SHOWN} more" if len(entries) > SHOWN else ""
    return ", ".join(islice(entries, SHOWN)) + more
