"""The checks that run on every form of file and object."""

import re
from collections.abc import Sequence

from hpcev.errors import Caveat, quoted
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.vocabulary import BACKGROUND_STEM, COUNT, DENIAL, FILLER, SUBTRACTED
from hpcev.readers.checks.batches import batches_of
from hpcev.readers.checks.copies import copied_rows
from hpcev.readers.checks.selection import uneven_selection, uneven_selection_of_angles
from hpcev.readers.checks.totals import as_readout, is_by_setting, only_matches, shots_differ
from hpcev.readers.interpret.naming import Gathered, NamedRows
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Assembled, Found, Unread

SHOWN = 8
# IBM's method of mitigation. Its digit would otherwise be a word of its own.
M3 = re.compile(r"(?i)(?<![a-z])m3(?![0-9])")
DANGERS = {
    "counts": "may hold counts",
    "a total": "may say how many shots there were",
    "flips": "may say which bits were flipped before the readout",
    "a duration": "may say how long each row was counted",
}


def doubts(rows: Gathered, parts: Sequence[Found], options: ReadOptions) -> list[Caveat]:
    found = [*unused_columns(rows.unread), *_corrected(rows.titles)]
    if isinstance(rows, NamedRows):
        found += next(filter(None, (shots_differ(part, options.scale) for part in rows.readouts)), [])
        found += next(filter(None, map(only_matches, rows.readouts)), [])
        found += uneven_selection(rows, options)
    if isinstance(rows, Assembled) and is_by_setting(rows):
        readouts = (as_readout(part) for part in parts if isinstance(part, Assembled))
        found += next(filter(None, (shots_differ(part, options.scale) for part in readouts)), [])
        found += uneven_selection_of_angles(rows, options)
    if batches := batches_of(rows):
        found += copied_rows(batches)
    return list(map(_with_key, found))


def _with_key(doubt: Caveat) -> Caveat:
    """Every message names a key that settles it."""
    if doubt.code == "unused-column":
        return doubt
    return Caveat(
        doubt.code, f"{doubt.message} If you know that this is harmless, set `accept` to {doubt.code}."
    )


def unused_columns(unread: Sequence[Unread]) -> list[Caveat]:
    if not unread:
        return []
    sentences = [
        f"{one.place[:1].upper()}{one.place[1:]} was not used, and {DANGERS[one.could_be]}, which would make the "
        "result wrong."
        for one in unread[:SHOWN]
    ]
    remedies = dict.fromkeys(one.remedy for one in unread[:SHOWN])
    return [Caveat("unused-column", " ".join([*sentences, *remedies]))]


def _corrected(titles: Sequence[str]) -> list[Caveat]:
    title = next(filter(says_corrected, titles), None)
    if title is None:
        return []
    message = (
        f"By {quoted(title)}, a background or an error was subtracted. Such counts look more entangled "
        "and less noisy than they are, so the confidence does not hold for them. Use raw counts."
    )
    return [Caveat("corrected-counts", message)]


def says_corrected(text: str) -> bool:
    """
    >>> says_corrected("mitigated_counts"), says_corrected("accidentals not subtracted")
    (True, False)
    """
    name = parse_name(M3.sub("mthree", text))
    words = set(name.words + name.unit)
    if words - COUNT == {"raw", "mitigated"}:  # The raw output of a mitigation.
        return True
    if not words & SUBTRACTED or words & DENIAL:
        return False
    # Other things are corrected too, such as a phase, and "corr" may be a correlation.
    is_vague = words & {"corr", "removed", "sub"} or words <= {"mit", "net", "rem", "mthree"}
    is_about_counts = words - SUBTRACTED <= COUNT | FILLER | {"results"} and not is_vague
    return is_about_counts or "mitigated" in words or any(map(BACKGROUND_STEM.match, words))
