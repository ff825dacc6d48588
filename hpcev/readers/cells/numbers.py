"""Columns of numbers as people write them. A column is read as a whole, in one convention."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import takewhile
from numbers import Integral, Real

import numpy as np
from numpy.typing import ArrayLike

from hpcev.algebra import Array
from hpcev.counts.checks import is_whole, rounding_caveats, whole_counts
from hpcev.errors import Caveat, InputError, Place, quoted
from hpcev.readers.cells.vocabulary import DEGREE_SIGN
from hpcev.readers.doubts import Doubt
from hpcev.readers.options import ReadOptions


class Exact(str):
    """The text of a value that its file stores as a number, so that no separator is in doubt."""

    __slots__ = ()


MARKS = {"point": ".", "comma": ","}
PLAIN = {
    mark: re.compile(rf"[-+]?(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?")
    for mark in ".,"
}
# By decimal mark. Groups of two before the last are the Indian style: 12,34,567.
GROUPED = {
    mark: re.compile(
        rf"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
        if mark == "."
        else rf"[-+]?[1-9][0-9]{{0,2}}(?:[{other}][0-9]{{3}})+(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
SPACED = re.compile(r"[-+]?[1-9][0-9]{0,2}(?:[ '’_][0-9]{3})+(?:[.,][0-9]*)?")
DECIMALS = re.compile(r"[.,]([0-9]+)$")
INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060")) | {ord("−"): "-", ord("–"): "-"}


def tidy(text: str) -> str:
    """A cell without its padding, with typeset and full-width characters made plain."""
    if isinstance(text, Exact):
        return text
    if not text.isascii():
        # A superscript is kept as it is: 10³ is not 103.
        text = "".join(c if c in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", c) for c in text)
        text = text.translate(INVISIBLE)
    return text.strip()


def as_cell(value: object) -> str:
    """A value from JSON, Python or a workbook as the text of a cell."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return "" if value is None else value if isinstance(value, str) else f"<{type(value).__name__}>"
    if isinstance(value, Integral):
        return Exact(int(value) if abs(int(value)) < 10**300 else "inf")
    return Exact(repr(float(value)).removesuffix(".0"))


def is_number(text: str) -> bool:
    text = tidy(text)
    return any(_value(text, mark, True) is not None for mark in ".,")


def rough_value(text: str) -> float | None:
    """To judge a column's kind by. A lone mark is taken for a decimal one."""
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return next((value for mark in ".," if (value := _value(text, mark, True)) is not None), None)


def plain_whole(cells: Sequence[str]) -> Array | None:
    """The values of a column that has digits and nothing else, as most have. They need no second look."""
    text = "".join(cells)
    if text.isascii() and text.isdigit() and all(cells) and max(map(len, cells)) < 300:
        return np.fromiter(map(float, cells), float, len(cells))
    return None


def read_counts(
    cells: Sequence[str],
    place: Place,
    options: ReadOptions,
    caveats: list[Caveat],
    separator: str = "",
    settings: ArrayLike | None = None,
    repeats: Array | None = None,
    outcomes: float = 0,
) -> Array:
    """All the counts of a file, times `scale`. Doubts go to `caveats`.

    `separator` is the one between the fields. The last three are as for `rounding_caveats`.
    """
    values = count_values(cells, place, options, caveats, separator)
    counts = whole_counts(values, place, options.scale)
    if options.scale is not None:
        places = max((len(match[1]) for cell in cells if (match := DECIMALS.search(tidy(cell)))), default=0)
        caveats += rounding_caveats(
            values, options.scale, settings, repeats, 10.0 ** -min(places, 17), outcomes
        )
    return counts


def count_values(
    cells: Sequence[str], place: Place, options: ReadOptions, caveats: list[Caveat], separator: str
) -> Array:
    """As they are written, before `scale`."""
    if (values := plain_whole(cells)) is not None:
        return values
    cells = [tidy(cell) for cell in cells]
    plain, grouped = _readings(cells, place, options, "count")
    if options.decimal or not plain or not grouped:
        # With no decimal reading left, two readings with thousands separators cannot differ.
        return (plain or grouped)[0]
    decimal, thousands = plain[0], grouped[0]
    marked = decimal != thousands
    # Whoever writes decimals writes them on every row. Thousands separators show only on large numbers.
    bare = (~marked & (decimal != 0)).any()
    row = int(marked.argmax())
    if options.scale is not None:
        raise _ambiguous(cells[row], place(row), "")
    if not is_whole(thousands).all():
        return decimal
    if is_whole(decimal).all():
        if bare:
            other = "point" if "," in cells[row] else "comma"
            message = (
                f"The count {quoted(cells[row])} was read as {decimal[row]:.0f}, though others have no decimals. "
                f"If it means {thousands[row]:.0f}, set `decimal` to {other}."
            )
            caveats.append(Caveat("decimal-mark", message))
        return decimal
    if bare or (separator, "," in cells[row]) in ((",", True), (";", False)):
        return thousands
    raise _ambiguous(cells[row], place(row), ", and `scale` if these are means or rates")


def read_reals(
    cells: Sequence[str], place: Place, options: ReadOptions, what: str, separator: str = ""
) -> Array:
    """A column of times or angles. Only the ratios of times matter, and no angle reaches a thousand."""
    if (values := plain_whole(cells)) is not None:
        return values
    cells = [tidy(cell) for cell in cells]
    plain, grouped = _readings(cells, place, options, what)
    if not plain or not grouped or what == "angle":
        return (plain or grouped)[0]
    marked = plain[0] != grouped[0]
    row = int(marked.argmax())
    if marked.all() or (separator == "," and "." in cells[row]):
        return plain[0]
    raise _ambiguous(cells[row], place(row), "")


def read_whole(cells: Sequence[str], place: Place, options: ReadOptions, what: str) -> Array:
    """A column of whole numbers beside the counts. A mark separates thousands if they would not be whole otherwise."""
    readings = every_reading(cells, place, options, what)
    whole = [values for values in readings if is_whole(values).all()]
    if not whole:
        row = int(is_whole(readings[0]).argmin())
        raise InputError(
            f"{place(row)}: the {what} {quoted(cells[row])} is not a whole number. Give it as counted."
        )
    if (differs := whole[0] != whole[-1]).any():
        raise _ambiguous(cells[int(differs.argmax())], place(int(differs.argmax())), "")
    return whole[0]


def every_reading(cells: Sequence[str], place: Place, options: ReadOptions, what: str) -> list[Array]:
    """A column's values under each decimal mark that fits it. Those with thousands separators come last."""
    if (values := plain_whole(cells)) is not None:
        return [values]
    plain, grouped = _readings([tidy(cell) for cell in cells], place, options, what)
    return plain + grouped


def decimal_marks(cells: Iterable[str], are_counts: bool) -> set[str]:
    """The values of `decimal` under which a column reads as it does without that key.

    >>> decimal_marks(["0,5 s"], False), decimal_marks(["1,076", "15"], True), decimal_marks(["12.000"], True)
    ({'comma'}, {'point'}, {'point'})
    """
    text = "\n".join(cell for cell in set(cells) if not isinstance(cell, Exact))
    marked = set(re.findall(r"(?<![0-9])[0-9]*+(?:[.,][0-9]++)++(?:[eE][-+]?[0-9]++)?", text))
    fitting = {
        name for name, mark in MARKS.items() if all(_value(one, mark, True) is not None for one in marked)
    }
    if len(fitting) < 2 or not marked:
        return fitting
    # All are like 1.076. Only counts have thousands, and only if they would not be whole otherwise.
    has_thousands = are_counts and not all(one.endswith("000") for one in marked)
    return {name for name, mark in MARKS.items() if (mark in min(marked)) != has_thousands}


def adds_up(cells: Sequence[str], repeats: Sequence[int], total: str) -> bool:
    """Whether `total` is the sum of these cells, each so many times, under either decimal mark."""
    for mark in ".,":
        values = np.array([_value(tidy(cell), mark, True) for cell in (*cells, total)], float)
        if np.isclose(values[:-1] @ repeats, values[-1], rtol=1e-13, atol=1e-9):
            return True
    return False


def _value(text: str, mark: str, grouping: bool) -> float | None:
    if isinstance(text, Exact):
        mark, grouping = ".", False
    if not PLAIN[mark].fullmatch(text):
        if SPACED.fullmatch(text):
            text = re.sub("[ '’_]", "", text)
        elif grouping and GROUPED[mark].fullmatch(text):
            text = text.replace("," if mark == "." else ".", "")
        if not PLAIN[mark].fullmatch(text):
            return None
    value = float(text.replace(",", "."))
    return value if abs(value) < 1e300 else None


def _readings(
    cells: Sequence[str], place: Place, options: ReadOptions, what: str
) -> tuple[list[Array], list[Array]]:
    """The column's values without thousands separators, and those that need them, by decimal mark."""
    if not cells:
        return [np.empty(0)], []
    value_of = lru_cache(maxsize=4096, typed=True)(_value)
    plain: list[Array] = []
    grouped: list[Array] = []
    reached = 0
    for mark in MARKS[options.decimal] if options.decimal else ".,":
        for grouping, readings in ((False, plain), (True, grouped)):
            values = list(
                takewhile(lambda value: value is not None, (value_of(c, mark, grouping) for c in cells))
            )
            if len(values) == len(cells):
                readings.append(np.array(values))
                break
            reached = max(reached, len(values))
    if plain or grouped:
        return plain, grouped
    row = next((row for row, cell in enumerate(cells) if not is_number(cell)), reached)
    if not cells[row]:
        cause = f"the {what} is empty. Fill it in"
        if what == "count":
            cause += ": an empty cell is never a zero"
    elif is_number(cells[row]):
        cause = (
            f"the {what} {quoted(cells[row])} does not fit the decimal mark of the other rows or of "
            "`decimal`. Write the whole column in one way"
        )
    else:
        cause = f"the {what} {quoted(cells[row])} is not a number. Write the number alone"
    raise InputError(f"{place(row)}: {cause}.")


def _ambiguous(cell: str, place: str, more: str) -> InputError:
    cause = (
        f"{place}: {quoted(cell)} may have a decimal mark or a thousands separator. "
        f"Set `decimal` to point or comma{more}."
    )
    return Doubt(cause, [{"decimal": mark} for mark in MARKS])


def without_degrees(cell: str) -> str:
    cell = tidy(cell)
    return DEGREE_SIGN.sub("", cell) if cell.endswith(("°", "deg", "o")) else cell


def is_angle(cell: str) -> bool:
    return is_number(without_degrees(cell))


def angles_in(cell: str) -> list[str]:
    """The angles in a cell that has several. A comma divides them only where nothing else does.

    >>> angles_in("0,22.5"), angles_in("(22,5°; -45°)"), angles_in("22.5")
    (['0', '22.5'], ['22,5', '-45'], [])
    """
    if isinstance(cell, Exact) or len(cell) > 200:
        return []
    text = DEGREE_SIGN.sub("", tidy(cell)).strip("()[] ")
    parts = re.split(r" *[;/|_] *| *, +| +,? *", text)
    parts = parts if len(parts) > 1 else text.split(",")
    return parts if len(parts) > 1 and all(map(is_number, parts)) else []
