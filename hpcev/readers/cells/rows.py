"""What a row is if it is no data: empty, a comment, a total, or a note in words."""

import re
from collections.abc import Callable, Mapping, Sequence
from zlib import crc32

from hpcev.readers.cells.labels import BASES, POLARISATIONS, bare, is_outcome, is_word
from hpcev.readers.cells.numbers import Exact, is_number, tidy
from hpcev.readers.cells.settings import is_setting, renamed
from hpcev.readers.cells.vocabulary import TIME_UNITS, TOTAL, UNIT_ROW
from hpcev.readers.options import ReadOptions

Row = tuple[int, list[str]]  # a line's number, and its cells

# A spreadsheet's error values, such as #REF!, start with # too, but stand for lost data.
LOST = r"#(?:[A-Z/0]+[!?]|N/A|NV\b)"
UNSAVED = "<formula with no saved value>"
COMMENT = re.compile(rf"\s*(?:(?!{LOST})#|%|//|```)+")
# A time of counting in running text. Nanoseconds are those of a coincidence window.
STATED_UNITS = "|".join(unit for unit, seconds in TIME_UNITS.items() if 1e-6 <= seconds <= 3600)
STATED = re.compile(rf"\b(\d{{1,9}}(?:[.,]\d+)?) ?({STATED_UNITS})\b")
# Origin fills the unused rows of a worksheet with two dashes.
RULE = re.compile(r":?[-=_]{2,}:?")
WORD = re.compile(r"[^\W\d_]{3}|\w ?= ?[-\d]")
# A number in any spelling, with its unit.
NUMERIC = re.compile(r"[-+(.\d]\S*(?: \S{1,3})?")
# Between spaces, a unit in brackets belongs to the name before it.
SPACED_CELL = re.compile(r'"([^"]*)"|(\S+(?: [(\[][^\W\d][^\s()\[\]]*[)\]])?)')
COMPLEX = re.compile(r"\(?[-+]?[ij]?[\d.][-+\d.,eEij ]*\)?")
DECIMAL = re.compile(r" *-?[0-9]{1,15}(?:[.,][0-9]*)? *")
AS_LETTERS = str.maketrans("01", "XY")


class Computed(Exact):
    """The saved value of a formula."""

    __slots__ = ()


class Uncomputed(Computed):
    """The 0 that a workbook's writer saved for a formula which it left to the spreadsheet to compute."""

    __slots__ = ()


def words_of(line: str) -> list[str]:
    """The cells of a line that spaces divide."""
    plain = '"' not in line and "(" not in line and "[" not in line
    return line.split() if plain else [inside or word for inside, word in SPACED_CELL.findall(line)]


def is_label(cell: str) -> bool:
    return is_word(cell, BASES) or is_word(cell, POLARISATIONS)


def is_numeric(cell: str) -> bool:
    return bool(NUMERIC.fullmatch(tidy(cell)))


def is_value(cell: str) -> bool:
    return is_number(cell) or bool(COMPLEX.fullmatch(tidy(cell)))


def is_unknown(cell: str) -> bool:
    """Whether a cell is a formula whose value the workbook lacks."""
    return isinstance(cell, Uncomputed) or cell == UNSAVED


def is_data(cells: list[str]) -> bool:
    """Whether a row has labels and numbers, or numbers alone."""
    texts = filled(cells)
    values = sum(is_value(cell) or (is_outcome(cell) and not is_label(cell)) for cell in texts)
    return values > 0 and len(texts) > 1 and (values == len(texts) or any(map(is_label, texts)))


def as_labels(cells: list[str], options: ReadOptions) -> list[str]:
    """With a Pauli word or a projector in place of what stands for one, to tell data from titles by."""
    return [
        _as_label(cell, options) if options.rename or "=" in cell or "I" in cell else cell for cell in cells
    ]


def _as_label(cell: str, options: ReadOptions) -> str:
    if len(cell) > 2000 or is_number(cell):
        return cell
    if is_label(ours := renamed(cell, options)):
        return ours
    if is_setting(cell, options) and cell.strip("I "):
        # Different settings stay different.
        return "XX" + f"{crc32(cell.encode(errors='replace')):b}".translate(AS_LETTERS)
    return cell


def uncommented(cells: list[str]) -> list[str]:
    first = COMMENT.sub("", cells[0], count=1) if COMMENT.match(cells[0]) else cells[0]
    return list(map(tidy, (first, *cells[1:])))


def is_units(cells: list[str]) -> bool:
    units = uncommented(cells)
    return len(units) > 1 and all(map(is_unit, units)) and not any(map(is_number, units))


def is_unit(cell: str) -> bool:
    return cell.casefold() in UNIT_ROW or bool(
        re.fullmatch(r"\(.*\)|\[.*\]|.*/ ?s(?:ec)?", cell) and not is_label(cell)
    )


def plain_key(cells: Sequence[str]) -> tuple[str | float, ...]:
    """Labels in one spelling, so that 22,50 is 22.5 and hv is HV."""
    return tuple(float(cell.replace(",", ".")) if DECIMAL.fullmatch(cell) else bare(cell) for cell in cells)


def is_blank(cells: list[str]) -> bool:
    return not any(map(tidy, cells))


def filled(cells: list[str]) -> list[str]:
    return [text for cell in cells if (text := tidy(cell))]


def filled_length(cells: list[str]) -> int:
    return next((length for length in range(len(cells), 0, -1) if tidy(cells[length - 1])), 0)


def picked(cells: list[str], columns: Sequence[int]) -> tuple[str, ...]:
    return tuple(tidy(cells[column]) if column < len(cells) else "" for column in columns)


def is_aside(cells: list[str]) -> bool:
    """Whether a row may be a comment or a total, and so says nothing of the table's layout."""
    texts = filled(cells)
    return is_comment(cells) or (any(map(TOTAL.fullmatch, texts[:2])) and not any(map(is_label, texts)))


def is_comment(cells: list[str]) -> bool:
    first = next((text for cell in cells if (text := tidy(cell))), "")
    return bool(COMMENT.match(first) or (RULE.fullmatch(first) and not any(map(str.isalnum, "".join(cells)))))


def is_total(cells: list[str], columns: Sequence[int]) -> bool:
    """Whether a row says "total" in place of a value. The word in a note beside a whole row is no total."""
    if not any(map(TOTAL.fullmatch, filled(cells))):
        return False
    used = picked(cells, columns)
    return any(map(TOTAL.fullmatch, used)) or (not all(used) and is_aside(cells))


def is_prose(cells: list[str], kinds: Mapping[int, Callable[[str], bool]], width: int, parties: int) -> bool:
    """Whether a row is text, and cannot be a row of data with a slip of the pen or with lost cells.

    `kinds` tests the cells of each column of labels, outcomes or angles. Data fill `width` cells, and a
    label has `parties` letters.
    """
    text = " ".join(filled(cells))
    words = re.split(r"[\s,;|]+", text)
    if re.search(f"{LOST}|{UNSAVED}", text):
        return False
    if not any(WORD.search(word) and not is_label(word) for word in [*words, text]):
        return False
    # In a short row such as "Fidelity, 1" a number is no outcome or angle.
    judged = sorted(kinds)[: None if filled_length(cells) >= width else 1]
    if any(kinds[column](cell) for column, cell in zip(judged, picked(cells, judged), strict=True)):
        return False
    if re.search(r"\d", text) and _is_mistyped(re.split(r"[\W\d_]", text)[0], parties):
        return False
    labelled = any((is_label(word) and word.isupper()) or _is_mistyped(word, parties) for word in words[:3])
    return not (labelled and any(is_number(word) or is_outcome(word) for word in words))


def _is_mistyped(word: str, parties: int) -> bool:
    """Whether a word is a label in any case, but for a letter too many or, in a long one, a wrong letter."""
    right = max(sum(letter in letters for letter in word.upper()) for letters in (BASES, POLARISATIONS))
    if len(word) == parties + 1:
        return right >= parties > 1 and word.isupper()
    return len(word) == parties > 1 and right >= parties - (parties > 2)
