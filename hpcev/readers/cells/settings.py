"""Settings as people write them, in a file or in a key."""

import re
from collections.abc import Iterable, Sequence
from math import prod, radians

from hpcev.algebra.arithmetic import number
from hpcev.counts.limits import check_bits
from hpcev.counts.settings import equatorial_name, phase_of
from hpcev.errors import InputError, Place, located, quoted
from hpcev.readers.cells.labels import is_word, undecorated
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, cells_of

_PAULI_WORD = re.compile("[IXYZ]+")
_PHASE = re.compile(r"\s*(?:phi|φ)\s*=(.*)", re.IGNORECASE | re.DOTALL)


def read_angle(text: str) -> float:
    """Radians, from arithmetic such as `3*pi/32`, or from degrees such as `15deg`.

    >>> read_angle("pi/2") == read_angle("90deg")
    True
    """
    bare, in_degrees = re.subn(r"(?i)(deg(rees?)?|°)\s*$", "", text)
    if re.fullmatch(r"\s*[-+]?[0-9]+,[0-9]+\s*", bare):
        bare = bare.replace(",", ".")
    if (value := number(bare)).imag:
        raise InputError(f"the angle {quoted(text)} is not real. Write it as 0.26, 3*pi/32 or 15deg.")
    return radians(value.real) if in_degrees else value.real


def setting_name(text: str, qubits: int) -> str:
    """The name that `Shots` has for a setting.

    >>> setting_name("z", 3), setting_name("phi=180deg", 3), setting_name("01", 2)
    ('ZZZ', 'phi=3.14159265359', '01')
    """
    if phase := _PHASE.fullmatch(text):
        return equatorial_name(read_angle(phase[1]))
    word = text.strip().upper()
    return word * qubits if word in ("X", "Y", "Z") else word


def renamed(label: str, options: ReadOptions) -> str:
    """A label in our words: replaced whole if `rename` lists it, and otherwise letter by letter.

    >>> options = ReadOptions(rename={"P": "D", "M": "A", "pop": "ZZ"})
    >>> renamed("Pm", options), renamed("POP", options)
    ('DA', 'ZZ')
    """
    if not options.rename:
        return label
    label = tidy(label)
    # The case of a word matters only where `rename` lists both.
    words = {old.casefold(): new for old, new in options.rename.items()} | dict(options.rename)

    def replaced(word: str) -> str | None:
        return words.get(word) or words.get(word.casefold())

    if (whole := replaced(label) or replaced(undecorated(label))) or _PHASE.fullmatch(label):
        return whole or label
    return "".join(replaced(letter) or letter for letter in label)


def check_cases(cells: Iterable[str], options: ReadOptions) -> None:
    """Refuse labels that use both cases of what `rename` lists in one: it would make one label of the two."""
    if not options.rename:
        return
    listed = {old.casefold() for old in options.rename}
    used: set[str] = set()
    for label in map(tidy, set(cells)):
        used |= {label} if label.casefold() in listed or _PHASE.fullmatch(label) else set(label)
    for old in options.rename:
        others = [word for word in used if word.casefold() == old.casefold() and word not in options.rename]
        if old in used and others:
            raise InputError(
                f"the labels have both {quoted(old)} and {quoted(min(others))}, and `rename` lists only the first. "
                "List both, the second perhaps as itself."
            )


def is_setting(cell: str, options: ReadOptions) -> bool:
    """Whether a cell says which bases were measured, as a mere label does not."""
    cell = renamed(cell, options)
    return is_word(cell, "IXYZ") or bool(_PHASE.fullmatch(tidy(cell)))


def is_pauli(text: str) -> bool:
    return bool(_PAULI_WORD.fullmatch(text))


def are_qudits(options: ReadOptions) -> bool:
    return max(options.dims or (2,)) > 2


def setting_texts(labels: Sequence[Label], place: Place, options: ReadOptions, named: bool) -> list[str]:
    """Each label renamed and tidied, before it is fitted to the parties. With `named`, any name will do."""
    labels = _with_zeros(labels, options) if options.rename else labels
    known: dict[Label, str] = {}
    check_cases((cell for label in labels for cell in cells_of(label)), options)
    spellings: dict[str, str] = {}
    for index, label in enumerate(labels):
        # A Pauli word in our own spelling needs no second look, and a file may have 10^5 of them.
        if isinstance(label, str) and not (options.rename or named) and _PAULI_WORD.fullmatch(label):
            known[label] = label
        if label in known:
            continue
        with located(place(index)):
            spelling = _spelling(cells_of(label), options, named)
            text = known[label] = spelling if phase_of(spelling) is not None else spelling.upper()
            if spellings.setdefault(text, spelling) != spelling and not is_pauli(text) and not named:
                raise InputError(
                    f"the settings {quoted(spellings[text])} and {quoted(spelling)} differ only in their case. "
                    "Write them alike if they are one, or give them different digits with `rename`."
                )
    texts = [known[label] for label in labels]
    if not named:
        check_one_kind(texts, place)
    return texts


def _with_zeros(labels: Sequence[Label], options: ReadOptions) -> Sequence[Label]:
    """A spreadsheet makes 1 of the label 01. Renamed as it stands, it would be one letter for all parties."""
    cells = list(map(cells_of, labels))
    texts = [tidy(label[0]) if len(label) == 1 else "" for label in cells]
    if not all(re.fullmatch("0|[1-9][0-9]*", text) for text in texts):
        return labels
    longest = max(texts, key=len, default="")
    # Then the numbers name whole settings, as those of circuits would.
    if longest in (options.rename or ()):
        return labels
    return [text.zfill(len(longest)) for text in texts]


def check_one_kind(texts: Sequence[str], place: Place) -> None:
    """A label among Pauli words is a slip, and would take its rows out of their setting.

    The exception is a Bell test in which every label of a party meets every one of the others.
    """
    distinct = set(texts)
    labels = {text for text in distinct if not is_pauli(text) and phase_of(text) is None}
    if not labels or labels == distinct:
        return
    if len(set(map(len, distinct))) == 1:
        choices = [len(set(letters)) for letters in zip(*distinct, strict=True)]
        if min(choices) > 1 and prod(choices) == len(distinct):
            return
    index = next(index for index, text in enumerate(texts) if text in labels)
    raise InputError(f"{place(index)}: {unknown_setting(texts[index])}")


def unknown_setting(text: str) -> str:
    return (
        f"the setting {quoted(text)} has an unknown letter. Use one of X, Y, Z for each party, or say what it "
        "stands for with `rename`."
    )


def _spelling(cells: Sequence[str], options: ReadOptions, named: bool) -> str:
    if len(cells) > 1 and (whole := "".join(map(tidy, cells))) in (options.rename or ()):
        cells = [whole]
    cells = [tidy(renamed(cell, options)) for cell in cells]
    if len(set(cells)) == 1 and (phase := _PHASE.fullmatch(cells[0])):
        return equatorial_name(read_angle(phase[1]))
    # A hyphen may stand between letters, but a sign before or after them would change the meaning.
    parts = [re.sub(r"(?<=\w)-(?=\w)", "", undecorated(cell)) for cell in cells]
    if not all(parts):
        raise InputError("the setting is empty. Fill it in on every row, or remove the row.")
    word = "".join(parts)
    check_bits(len(word))
    long_cells = len(parts) > 1 and len(word) > len(parts)
    alike = len({cell.upper() for cell in cells}) == 1
    if named and are_qudits(options):
        if not alike or (is_pauli(word.upper()) and len(set(word.upper())) > 1):
            raise InputError(
                f"the parties measure in different bases, {quoted(' '.join(cells))}, which no criterion for "
                "qudits uses. Check `dims`, remove such rows, or give matching bases one name with `rename`."
            )
        return cells[0]
    if named and alike and (long_cells or len(cells) == 1):
        return cells[0]
    if not word.isalnum():
        raise InputError(unknown_setting(" ".join(cells)))
    if long_cells:
        raise InputError(
            f"the setting is spread over {len(parts)} columns, but {quoted(max(parts, key=len))} is more than "
            "one party's letter. Name the setting's columns with `columns`, or shorten it with `rename`."
        )
    return word
