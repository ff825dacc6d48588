"""From readouts to `Shots`: the one place that applies `settings`, `where` on bits, `bits` and `rename`."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice, product

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.limits import MAX_SETTINGS, check_settings
from hpcev.counts.settings import is_pauli_word, short_name
from hpcev.counts.shots import Shots
from hpcev.errors import InputError, Place, listed, located
from hpcev.readers.options import ReadOptions
from hpcev.readers.parties import Parties, ranges
from hpcev.readers.readout import Label, Readout, bit_filters, chooses_bits
from hpcev.readers.rows import asks_for_all, has_names
from hpcev.readers.settings import (
    as_flag,
    check_one_kind,
    guessed_renaming,
    renamed,
    setting_name,
    setting_texts,
)

SHOWN = 12  # entries of a list in a note


def described(readouts: Sequence[Readout], options: ReadOptions) -> Shots:
    """The readouts as one data set. The notes and statements are only those of the keys."""
    if bit_filters(options) and any(c.code == "rounded-counts" for part in readouts for c in part.caveats):
        raise InputError(
            "the values are rounded, and `where` would keep a part of them in which the rounding weighs more. "
            "Give the raw counts."
        )
    layouts = [Parties.of(readout, options) for readout in readouts]
    shapes = [
        readout.levels or (2,) * len(layout.bits) for readout, layout in zip(readouts, layouts, strict=True)
    ]
    for readout, shape in zip(readouts, shapes, strict=True):
        if shape != shapes[0]:
            raise InputError(
                f"{readout.place(0)}: there are {len(shape)} parties, but {len(shapes[0])} before. Give one "
                "experiment at a time, or choose the parties with `bits`."
            )
    dims = shapes[0]
    owners = [(part, item) for part, readout in enumerate(readouts) for item in range(len(readout.labels))]

    def place(index: int) -> str:
        part, item = owners[index]
        return readouts[part].place(item)

    given = [label for readout in readouts for label in readout.labels]
    labels = _labels(given, len(dims), place, options)
    label_place = (lambda _: "`settings`") if options.settings else place
    naming = partial(_names, labels, [layouts[part] for part, _ in owners], label_place, dims)
    names = _proposing_rename(naming, labels, options)

    starts = np.cumsum([0, *(len(readout.labels) for readout in readouts)])
    items = np.concatenate([readout.items + start for readout, start in zip(readouts, starts, strict=False)])
    parts = list(zip(readouts, layouts, strict=True))
    outcomes = np.concatenate([layout.outcomes(readout) for readout, layout in parts])
    counts = np.concatenate([readout.counts * layout.kept(readout) for readout, layout in parts])
    before = sum(int(readout.counts.sum(dtype=float)) for readout in readouts)
    if before and not counts.any():
        raise InputError(
            f"`where` keeps none of the {before} shots. Check its values, and `bit_order`: bits are numbered from 0."
        )
    # An item with no rows was not measured, unlike one whose rows are all zero.
    present = np.bincount(items, minlength=len(names)) > 0
    measured = [name for name, there in zip(names, present.tolist(), strict=True) if there]
    check_settings(len(set(measured)))
    settings = (np.cumsum(present) - 1)[items]
    if set(dims) == {2}:
        outcomes = _without_ignored(outcomes, settings, measured, len(dims))
    shots = Shots.of(dims, measured, settings, outcomes, counts)

    notes = _renaming(labels, names, options)
    if options.settings:
        totals = np.bincount(items, counts, len(names))
        entries = [f"{place(i)} is {short_name(names[i])} ({totals[i]:.0f} shots)" for i in range(len(names))]
        notes.append(f"settings: {_some(entries)}")
    if chooses_bits(options) or options.settings:
        notes += [_assignment(layout, shots) for layout in list(dict.fromkeys(layouts))[:SHOWN]]
    statements = _statements(layouts)
    if not present.all():
        statements.append(
            f"Left out, since they hold no outcomes: {_some(list(map(place, np.flatnonzero(~present).tolist())))}."
        )
    return replace(
        shots,
        notes=tuple(notes),
        statements=tuple(statements),
        bit_order=None if any(readout.fixed_order for readout in readouts) else options.bit_order,
        recorded=before if layouts[0].filters else None,
        keys_used=frozenset({"settings", "bits", "rename"}),
    )


def _labels(
    given: Sequence[Label | None], parties: int, place: Place, options: ReadOptions
) -> Sequence[Label]:
    """Each item's label, from the file or from `settings`."""
    labels = [label for label in given if label is not None]
    if labels and len(labels) < len(given):
        raise InputError(
            f"{place(given.index(None))}: no setting is named here, unlike elsewhere. Name all or none."
        )
    if labels:
        if options.settings:
            raise InputError(
                "`settings` is for unlabelled counts, and these name their own. Remove it, or use `rename`."
            )
        return labels
    found = f"there {'is 1 set' if len(given) == 1 else f'are {len(given)} sets'} of counts"
    if not options.settings:
        example = (
            "all"
            if len(given) == 3**parties
            else "Z,X"
            if parties > 5
            else f"{'Z' * parties},{'X' * parties}"
        )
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


def _proposing_rename(
    naming: Callable[[ReadOptions], list[str]], labels: Sequence[Label], options: ReadOptions
) -> list[str]:
    """What `naming` gives. Its refusal ends in a `rename` that works, if the labels suggest one."""
    try:
        return naming(options)
    except InputError as error:
        guess = guessed_renaming(["".join(label) for label in labels])
        if options.rename or options.settings or not guess:
            raise
        try:
            naming(replace(options, rename=guess))
        except InputError:
            raise error from None
        raise InputError(f"{error} This was tried, and reads the file: {as_flag('rename', guess)}") from None


def _names(
    labels: Sequence[Label],
    layouts: Sequence[Parties],
    place: Place,
    dims: tuple[int, ...],
    options: ReadOptions,
) -> list[str]:
    """Each item's name in `Shots`."""
    named = has_names(labels, options, levels=max(dims) > 2)
    texts = setting_texts(labels, place, options, named)
    # A spreadsheet makes 1 of the label 01.
    if max(map(len, texts)) == dims.count(2) and all(re.fullmatch("0|[1-9][0-9]*", text) for text in texts):
        texts = [text.zfill(len(dims)) for text in texts]
    if named and not chooses_bits(options):
        return [setting_name(text, len(dims)) for text in texts]
    names, heralds = [], set()
    for index, (text, layout) in enumerate(zip(texts, layouts, strict=True)):
        with located(place(index)):
            name, herald = layout.name(text)
            heralds |= {herald} - {None}
            if len(heralds) > 1:
                raise InputError(
                    "a bit in `where` is measured in another basis here than before. The shots kept would be of "
                    "different states, which can fake entanglement. Keep the settings that share its basis."
                )
        names.append(name)
    check_one_kind(names, place)
    return names


def _without_ignored(outcomes: Array, settings: Array, names: Sequence[str], qubits: int) -> Array:
    """With 0 for each bit under an I."""
    sparse = [index for index, name in enumerate(names) if "I" in name and is_pauli_word(name, qubits)]
    if not sparse:
        return outcomes
    letters = np.frombuffer("".join(names[index] for index in sparse).encode(), np.uint8)
    masks = np.full((len(names), outcomes.shape[1]), 255, np.uint8)
    masks[sparse] = np.packbits(letters.reshape(-1, qubits) != ord("I"), axis=1)
    return outcomes & masks[settings]


def _renaming(labels: Sequence[Label], names: Sequence[str], options: ReadOptions) -> list[str]:
    if not options.rename:
        return []
    cells = [(label,) if isinstance(label, str) else label for label in labels]
    changes = {
        "".join(parts): name
        for parts, name in zip(cells, names, strict=True)
        if any(renamed(part, options) != part for part in (*parts, "".join(parts)))
    }
    entries = [f"{listed([old])} is {short_name(new)}" for old, new in changes.items()]
    return [f"rename: {_some(entries) or 'no label was changed'}"]


def _assignment(layout: Parties, shots: Shots) -> str:
    words = [name for name in shots.setting_names if len(name) == shots.parties and "=" not in name]
    phases = ["phi"] * any(name.startswith("phi=") for name in shots.setting_names)
    entries = []
    for party, bit in enumerate(layout.bits):
        bases = [*sorted({word[party] for word in words}), *phases] if party < SHOWN else []
        entries.append(f"bit {bit} is party {party + 1}" + f" (in {', '.join(bases)})" * bool(bases))
    return f"bits{', from the right' * layout.from_right}: {_some(entries)}"


def _statements(layouts: Sequence[Parties]) -> list[str]:
    statements = []
    if filters := layouts[0].filters:
        condition = " and ".join(f"bit {bit} = {value}" for bit, value in filters)
        statements.append(f"Kept only the shots with {condition}.")
    if summed := sorted({bit for layout in set(layouts) for bit in layout.summed}):
        statements.append(f"Summed over bit{'s' * (len(summed) > 1)} {ranges(summed)}.")
    return statements


def _some(entries: Sequence[str]) -> str:
    more = f", and {len(entries) - SHOWN} more" if len(entries) > SHOWN else ""
    return ", ".join(islice(entries, SHOWN)) + more
