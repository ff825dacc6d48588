"""The words that name settings, projectors and outcomes, in the spellings that laboratories use."""

import re
from collections.abc import Sequence

import numpy as np

from hpcev.algebra import Array
from hpcev.counts import Counts
from hpcev.counts.limits import check_parties
from hpcev.counts.naming import AXES
from hpcev.counts.qubits import from_projectors
from hpcev.counts.tallies import add_up
from hpcev.errors import InputError, Place, located, quoted
from hpcev.readers.cells.numbers import Exact, tidy
from hpcev.readers.options import ReadOptions

BASES = "XYZ"
POLARISATIONS = "HVDARL"
# What may stand around and between the parties' symbols: |HV>, ('X', 'Y'), X⊗Y, ="01".
DECORATION = re.compile(r"""[\s,;:/_|<>⟩〉()\[\]"=⊗]""")
# Quotes in pairs, or before a cell as in Excel's '01. After a letter, a lone one is the prime of another setting.
QUOTES = re.compile(r"(?<!\w)'(?:([^']*)')?")
SIGN = re.compile(r"[-+]?1|[-+]")
REAL = re.compile(r"[-+]?(?:(?:0|1[01]*),0+|[01][.,][01]+[eE][-+]0+[0-4]?)")
FLOAT = re.compile(r"[01](?:[.,][0-9]+)?[eE]\+?0*(?:[5-9]|[1-9][0-9]+)")
# The digits that a spreadsheet keeps of a number, and those that a program may print of one.
KEPT_DIGITS = (15, 16, 17)
HEXADECIMAL = re.compile("0X[0-9A-F]{1,2500}")
# Each alphabet gives a symbol's bit, where 0 is the +1 eigenstate.
BITS = {"0": "0", "1": "1"}
PORTS = {"T": "0", "R": "1"}
SIGNS = {"+": "0", "+1": "0", "-": "1", "-1": "1"}
EIGENSTATES = {"Z": "HV", "X": "DA", "Y": "RL"}


def undecorated(text: str) -> str:
    """
    >>> undecorated("('X', 'Y')"), undecorated("'01"), undecorated("a'b'")
    ('XY', '01', "a'b'")
    """
    return DECORATION.sub("", QUOTES.sub(r"\1", text) if "'" in text else text)


def bare(cell: str) -> str:
    return undecorated(tidy(cell)).upper()


def is_word(cell: str, letters: str) -> bool:
    word = bare(cell).replace("-", "")
    return bool(word) and not word.strip(letters)


def is_outcome(cell: str) -> bool:
    return bool(re.fullmatch(r"[01]+|[-+1]+|[+0]+|[TR]+", _outcome_text(cell)))


def read_words(columns: Sequence[Sequence[str]], place: Place, letters: str) -> list[str]:
    """Each row's setting or projector, from one column of words or one column per party."""
    what = "setting" if letters == BASES else "projector"
    known: dict[tuple[str, ...], str] = {}
    words: list[str] = []
    for row, cells in enumerate(zip(*columns, strict=True)):
        if cells not in known:
            with located(place(row)):
                word = known[cells] = _word(cells, letters, what)
                if words and len(word) != len(words[0]):
                    raise InputError(
                        f"the {what} {quoted(word)} has {len(word)} letters, but {quoted(words[0])} before "
                        f"it has {len(words[0])}. Give every row one letter for each party."
                    )
                check_parties(len(word))
        words.append(known[cells])
    return words


def read_outcomes(
    columns: Sequence[Sequence[str]], settings: Sequence[str], place: Place, options: ReadOptions
) -> list[int]:
    """Each row's outcome as a binary number with party 1 first, from one column or one per party."""
    words = outcome_words(columns, len(settings[0]), place)
    outcomes = []
    for row, (word, setting) in enumerate(zip(words, settings, strict=True)):
        with located(place(row)):
            bits = as_bits(word[::-1] if options.bit_order == "right" else word, setting, options)
        outcomes.append(int(bits, 2))
    return outcomes


def outcome_words(columns: Sequence[Sequence[str]], parties: int, place: Place) -> list[str]:
    """Each row's outcome in the order written: a bit, or a letter of polarisation, for each party."""
    if len(columns) not in (1, parties):
        raise InputError(
            f"there are {len(columns)} outcome columns for {parties} parties. Name them with `columns`."
        )
    width = parties // len(columns)
    spellings = [_spellings(set(column), width) for column in columns]
    signed = any("-1" in text for texts in spellings for text in texts.values())
    symbols = [
        map(_symbols(column, texts, width, signed, place).__getitem__, column)
        for column, texts in zip(columns, spellings, strict=True)
    ]
    return list(map("".join, zip(*symbols, strict=True)))


def outcome_lengths(column: Sequence[str]) -> set[int] | None:
    """How many symbols the cells have, or None where hexadecimal hides it."""
    texts = _spellings(set(column), 2).values()
    if any(map(HEXADECIMAL.fullmatch, texts)):
        return None
    return {len(re.findall("[-+]1|.", text)) for text in texts}


def check_digits(cells: Sequence[str], place: Place) -> None:
    """Refuse outcomes that have been numbers, and so lost all but their first digits."""
    lost = [row for row, cell in enumerate(cells) if "e" in cell.lower() and FLOAT.fullmatch(tidy(cell))]
    if max(map(len, cells)) > KEPT_DIGITS[0] and not lost:
        # Text keeps its leading zeros. But a workbook may have numbers among its text.
        is_text = any(cell.lstrip(" '=\"").startswith(("00", "01")) for cell in cells)
        numbers = {
            row: digits
            for row, cell in enumerate(cells)
            if (not is_text or isinstance(cell, Exact))
            and (digits := tidy(cell).removesuffix(".0")).isdigit()
        }
        for kept in KEPT_DIGITS:
            long = [row for row, digits in numbers.items() if len(digits) > kept]
            if not any(numbers[row][kept:].strip("0") for row in long):
                lost += long
    if lost:
        raise InputError(
            f"{place(lost[0])}: the outcome {quoted(tidy(cells[lost[0]]))} has been saved as a number, of which a "
            "spreadsheet keeps only the first digits. Export the data again, with the outcomes as text."
        )


def as_bits(word: str, setting: str, options: ReadOptions) -> str:
    """An outcome that may name eigenstates, such as HD in the setting ZX, as bits."""
    return (
        word if word.isdigit() else "".join(_bit(*pair, options) for pair in zip(word, setting, strict=True))
    )


def _word(cells: Sequence[str], letters: str, what: str) -> str:
    parts = [bare(cell) for cell in cells]
    if not all(parts):
        raise InputError(f"the {what} is empty. Fill it in on every row, or remove the row.")
    # A hyphen may stand between letters, but a sign before or after them would change the meaning.
    parts = [re.sub(r"(?<=\w)-(?=\w)", "", part) for part in parts]
    word = "".join(parts)
    if word.strip(letters):
        raise InputError(
            f"the {what} {quoted(' '.join(map(tidy, cells)))} has an unknown letter. "
            f"Use one of {', '.join(letters)} for each party."
        )
    if len(parts) > 1 and len(word) > len(parts):
        raise InputError(
            f"the {what} is spread over {len(parts)} columns, but {quoted(max(parts, key=len))} is more "
            f"than one party's letter. Name the {what}'s columns with `columns`."
        )
    return word


def _outcome_text(cell: str) -> str:
    # A column that passed through floating point has 10.0 for 10.
    return re.sub(r"^0B(?=[01])|(?<=[01])\.0+$", "", bare(cell))


def _spellings(cells: set[str], width: int) -> dict[str, str]:
    """Each cell's outcome. A logger may write them all as reals: 10,00 or 1.000000E+01 for 10."""
    texts = {cell: tidy(cell) for cell in cells}
    # But 1,0 is two parties' outcomes, where two are wanted.
    listing = width > 1 and all(re.fullmatch("[-+]?[01],0", text) for text in texts.values())
    if listing or not all(map(REAL.fullmatch, texts.values())):
        return {cell: _outcome_text(cell) for cell in cells}
    return {cell: f"{float(text.replace(',', '.')):.12g}" for cell, text in texts.items()}


def _symbols(
    column: Sequence[str], texts: dict[str, str], width: int, signed: bool, place: Place
) -> dict[str, str]:
    """Each distinct cell as `width` bits, or as polarisation letters. A column keeps to one alphabet."""
    used = set(texts.values())
    ones_are_signs = any("-1" in text for text in used) or (signed and not any("0" in text for text in used))
    first = texts[column[0]]
    if ones_are_signs:
        alphabet = SIGNS | {"1": "0"}
    elif first[:1] in ("+", "-"):
        alphabet = SIGNS
    elif first[:1].isalpha():
        ports = any("T" in text for text in used) or not any(text.strip("R") for text in used)
        alphabet = PORTS if ports else dict(zip(POLARISATIONS, POLARISATIONS, strict=True))
    else:
        alphabet = BITS
    # A spreadsheet drops all leading zeros or none. If no outcome is whole, these may be parities instead.
    padded = alphabet is BITS and any(len(text) == width for text in used)
    padded = padded and not any(re.match("0[01]", text) for text in used)
    known: dict[str, str] = {}
    for row, cell in enumerate(column):
        if cell in known:
            continue
        text = texts[cell]
        if alphabet is BITS and HEXADECIMAL.fullmatch(text):
            text = f"{int(text, 16):0{width}b}"
        parts = re.findall(rf"{SIGN.pattern}|.", text.zfill(width) if padded and text else text)
        if not parts:
            cause = "the outcome is empty. Fill it in, or remove the row."
        elif not set(parts) <= alphabet.keys():
            cause = (
                f"the outcome {quoted(tidy(cell))} is unknown, or unlike the others. Write the whole "
                "column with 0 and 1, with + and -, with +1 and -1, or with T and R."
            )
        elif len(parts) != width:
            cause = (
                f"the outcome {quoted(tidy(cell))} has the length {len(parts)}, not {width}. "
                "Give one for each party, leading zeros included."
            )
        else:
            known[cell] = "".join(alphabet[part] for part in parts)
            continue
        raise InputError(f"{place(row)}: {cause}")
    return known


def _bit(symbol: str, basis: str, options: ReadOptions) -> str:
    if symbol.isdigit():
        return symbol
    letters = EIGENSTATES[basis]
    if symbol not in letters:
        raise InputError(
            f"{symbol} is no outcome of the basis {basis}, which has {letters[0]} and {letters[1]}. "
            "For a splitter's ports, write T and R."
        )
    return str(letters.index(symbol) ^ (basis == "Y" and options.right_circular == "minus"))


def from_letters(words: Sequence[str], counts: Array, times: Array, options: ReadOptions) -> Counts:
    """Rows of a word over HVDARL, counted one at a time."""
    names, rows = np.unique(words, return_inverse=True)
    axes = letter_axes(names.tolist(), options)
    sums = add_up(rows, counts, len(names))
    return from_projectors(axes, sums, np.bincount(rows, times / times.max()), names.tolist())


def letter_axes(words: Sequence[str], options: ReadOptions) -> Array:
    """The Bloch vectors of words over HVDARL: (rows, qubits, 3)."""
    axes = np.array([[AXES[letter] for letter in word] for word in words], float)
    if options.right_circular == "minus":
        axes[..., 1] *= -1
    return axes
