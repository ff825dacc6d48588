"""Which of a file's arrays is which, by their names: hpcev's own or Tomographer's."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from itertools import islice

import numpy as np

from hpcev.counts.checks import is_whole
from hpcev.counts.effects import numeric
from hpcev.errors import InputError, listed, quoted
from hpcev.readers.cells.meanings import meaning_of
from hpcev.readers.cells.names import parse_name
from hpcev.readers.cells.vocabulary import COUNT, ERRORS, SINGLES, vocabulary
from hpcev.readers.decode.npy import Loader
from hpcev.readers.interpret.arrays import first_indices
from hpcev.readers.options import ReadOptions

# From each name that is read, in lower case, to what it holds.
ROLES = {name: name for name in ("effects", "counts", "dims", "dim", "setting")}
ROLES |= {"emn": "effects", "nm": "counts", "settings": "setting"}
SAVE_EFFECTS = "Save `effects` (K×d×d), `counts` and `dims`, or Tomographer's `Emn`, `Nm` and `dim`."
NO_SECOND_SET = SINGLES | ERRORS | vocabulary("dark background accidental accidentals time")


def roles_of(names: Collection[str], options: ReadOptions) -> dict[str, str]:
    """From each role to the name of its array."""
    chosen = (options.columns or {}).get("count", ())
    roles = {"counts": chosen[0]} if chosen else {}
    if chosen and chosen[0] not in names:
        raise InputError(
            f"`columns` names the array {quoted(chosen[0])}, which is not among {listed(names)}."
        )
    for name in names:
        role = ROLES.get(name.lower())
        if role and not (chosen and role == "counts") and roles.setdefault(role, name) != name:
            raise InputError(f"two arrays give the {role}, one of them {name}. Remove one.")
    return roles


def check_complete(roles: Collection[str], load: Loader, names: Collection[str]) -> None:
    if missing := [role for role in ("effects", "counts") if role not in roles]:
        outermost = [name for name in names if "/" not in name]
        raise InputError(
            f"there is no array named {' or '.join(missing)}, among {listed(outermost) or 'none'}. "
            + (offer(load, names) or SAVE_EFFECTS)
        )


def named_as_counts(name: str) -> bool:
    words = parse_name(name)
    return words.has(COUNT) and not words.has(NO_SECOND_SET) and meaning_of(name) is None


def offer(load: Loader, names: Iterable[str]) -> str:
    """A sentence on the arrays that could be counts, or "" if there is none."""
    if not (found := list(islice(_candidates(load, names), 8))):
        return ""
    return f"These could be counts: {'; '.join(found)}. Name one with `select`, and its rows with `settings`."


def _candidates(load: Loader, names: Iterable[str]) -> Iterator[str]:
    for name in islice(names, 100):
        # A saved workspace holds all sorts of things.
        with suppress(InputError):
            array = np.asarray(load(name.__eq__)[name])
            if array.ndim < 2 or not array.size:
                continue
            first = numeric(name, array[(0,) * (array.ndim - 2)]).astype(float)
            settings, size = first.shape
            if size < 4 or size & (size - 1) or first.min() < 0 or not first.any():
                continue
            frequencies = not is_whole(first).all()
            if frequencies and not np.allclose(first.sum(axis=1), 1, atol=0.05):
                continue
            sets = f", the first of {array.size // first.size}" if array.ndim > 2 else ""
            scale = ", as frequencies that need `scale`" if frequencies else ""
            shown = name if name.isprintable() else quoted(name)
            yield f"{shown}{first_indices(array)} ({settings} settings × {size} outcomes{scale}{sets})"
