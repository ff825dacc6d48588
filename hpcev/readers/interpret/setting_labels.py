"""The labels of a readout's settings, in our spelling."""

from collections.abc import Sequence

from hpcev.counts.settings import is_full_grid
from hpcev.errors import Place
from hpcev.readers.cells.labels import is_word
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.settings import are_qudits, renamed, setting_texts
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Label, cells_of


def spelled(labels: Sequence[Label], place: Place, options: ReadOptions, named: bool) -> list[str]:
    """With `named`, any name will do. Qudits whose parties number their own settings are of a Bell test."""
    if named and are_qudits(options):
        digits = [[tidy(renamed(cell, options)) for cell in cells_of(label)] for label in labels]
        are_numbered = all(len(cell) == 1 and cell.isdecimal() for cells in digits for cell in cells)
        words = list(map("".join, digits))
        if are_numbered and is_full_grid(words):
            return words
    return setting_texts(labels, place, options, named)


def texts_of(labels: Sequence[Label | None], place: Place, options: ReadOptions) -> list[str]:
    """The items' settings in our spelling, from the file or else from `settings`. Empty if neither lists them."""
    if given := [label for label in labels if label is not None]:
        return spelled(given, place, options, has_names(given, options))
    typed = [] if asks_for_all(options) else list(options.settings or ())
    return spelled(typed, lambda _: "`settings`", options, has_names(typed, options))


def has_names(labels: Sequence[Label], options: ReadOptions, levels: bool = False) -> bool:
    """Whether the settings may have any names, as bases for `schmidt` do. That takes `dims`."""
    if are_qudits(options):
        return levels
    words = (renamed(cell, options) for label in set(labels) for cell in cells_of(label))
    return bool(options.dims) and not any(is_word(word, "IXYZ") or "=" in word for word in words)


def asks_for_all(options: ReadOptions) -> bool:
    return [text.lower() for text in options.settings or ()] == ["all"]
