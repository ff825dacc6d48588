"""A series as curves: which results lie on one, and what each gives to draw. Nothing here draws."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import partial
from typing import NamedTuple

from hpcev.claims import ESTIMATES, FIDELITY, FROM_NEGATIVITY, QUANTITIES, TOLERANCE
from hpcev.errors import InputError, listed
from hpcev.games import quantity_named
from hpcev.job.keys import KEYS
from hpcev.job.parameters import Value, value_text
from hpcev.report.columns import QUBITS, qubits_of
from hpcev.report.entry import Entry
from hpcev.report.game import estimate_limit
from hpcev.result import Result

DATA_SET = "data set"
WITNESS_AXES = {"ppt": "least eigenvalue of the\npartial transpose", "nonlinear": "nonlinear witness"}


class Estimate(NamedTuple):
    value: float
    error: float | None = None  # one standard error. The best-fitting state has none
    errs_low: bool = False  # whether its mean may lie below the true value


@dataclass(frozen=True)
class Panel:
    """One quantity."""

    axis: str
    estimate: Callable[[Result], Estimate | None]
    bounded: str | None = None  # the quantity of the bounds that are drawn in it
    limit: Callable[[Result], float | None] = lambda result: None  # the best that an excluded source reaches

    def bound(self, result: Result) -> float | None:
        return next((bound.value for bound in result.bounds if bound.quantity == self.bounded), None)


def along_x(entries: Sequence[Entry], asked: str | None = None) -> str:
    """The parameter that varies, and of several the first that is a number."""
    names = list(dict.fromkeys(name for entry in entries for name in entry.parameters))
    if asked is not None:
        if asked not in (*names, QUBITS, DATA_SET):
            raise InputError(
                f"x = {asked!r} is no parameter. Choose among {listed([*names, QUBITS, DATA_SET])}."
            )
        return asked
    values = {name: {entry.parameters.get(name) for entry in entries} - {None} for name in names}
    if names:
        return min(
            names, key=lambda name: (len(values[name]) < 2, any(isinstance(v, str) for v in values[name]))
        )
    qubits = [qubits_of(entry.result) for entry in entries if entry.result]
    return QUBITS if None not in qubits and len(set(qubits)) == len(qubits) > 1 else DATA_SET


def place_of(entry: Entry, x: str) -> Value | None:
    if x in entry.parameters:
        return entry.parameters[x]
    if x == QUBITS:
        return qubits_of(entry.result) if entry.result else None
    return entry.name if x == DATA_SET else None


def curves(entries: Sequence[Entry], x: str) -> dict[str, list[Entry]]:
    """By what sets each apart. Of several draws only the first is shown, since the best would overstate."""
    done = {e.result.task.identity: e for e in entries if e.result and place_of(e, x) is not None}
    shown = [e for e in done.values() if e.task and (x == DATA_SET or not e.task.repeat)] or list(
        done.values()
    )
    facts = [_facts(entry, x) for entry in shown]
    # These differ along many a curve, so they set curves apart only where two points would share a place.
    for name, fact in _LAST_RESORTS.items():
        if _crowding(shown, facts, x):
            more = [known | {name: fact(entry)} for entry, known in zip(shown, facts, strict=True)]
            if _crowding(shown, more, x) < _crowding(shown, facts, x):
                facts = more
    every_name = dict.fromkeys(name for known in facts for name in known)
    telling = [name for name in every_name if len({known.get(name) for known in facts}) > 1]
    found = defaultdict(list)
    for entry, known in zip(shown, facts, strict=True):
        found[", ".join(f"{name} = {known.get(name, 'none')}" for name in telling)].append(entry)
    return found


_LAST_RESORTS: dict[str, Callable[[Entry], str]] = {
    "data": lambda entry: entry.data_name,
    "target": lambda entry: str(entry.result and entry.result.target),
    "folder": lambda entry: str(entry.path and entry.path.parent),
    "analysis": lambda entry: entry.finished.analysis[:6] if entry.finished else "",
}


def _crowding(entries: Sequence[Entry], facts: Sequence[dict[str, str]], x: str) -> int:
    places = Counter((place_of(entry, x), str(known)) for entry, known in zip(entries, facts, strict=True))
    return len(entries) - len(places)


def _facts(entry: Entry, x: str) -> dict[str, str]:
    result = entry.result
    assert result
    facts = {name: value for name, value in entry.parameters.items() if x not in (name, DATA_SET)}
    facts |= {name: getattr(result, name) for name, key in KEYS.items() if key.in_result}
    if result.apparatus:
        stated = [field.name for field in fields(result.apparatus) if field.name in KEYS]
        facts |= {name: str(getattr(result.apparatus, name)) for name in stated}
    if result.task.subsample and x != DATA_SET:
        facts["subsample"] = result.task.subsample
    return {name: f"{value:.6g}" if name == "require" else value_text(value) for name, value in facts.items()}


def panels(results: Sequence[Result]) -> list[Panel]:
    """One for each bound and for each kind of a game's estimate. With neither, one of the best-fitting state."""
    names = [bound.quantity for result in results for bound in result.bounds]
    kinds = dict.fromkeys(result.game.estimate_kind for result in results if result.game)
    others = [kind for kind in kinds if not ESTIMATES[kind].of_fidelity]
    if len(others) < len(kinds):
        names.append(FIDELITY.name)
    if not names and not kinds:
        wanted = ["concurrence", "negativity"]
        if results[0].criterion == FIDELITY.name:
            wanted.insert(0, FIDELITY.name)
        names = [name for name in wanted if all(_estimate_of(name, result) for result in results)][:1]
    found = [_of_quantity(name) for name in dict.fromkeys(names)]
    found += [
        Panel(ESTIMATES[kind].words.removeprefix("the "), partial(_of_game, kind), limit=_game_limit)
        for kind in others
    ]
    if not found and any(result.witness_value is not None for result in results):
        axes = {WITNESS_AXES.get(result.criterion, "witness's value") for result in results}
        found.append(
            Panel(axes.pop() if len(axes) == 1 else "witness's value", _witness, limit=lambda result: 0.0)
        )
    return found


def _of_quantity(name: str) -> Panel:
    axis = quantity_named(name).axis
    if name in QUANTITIES and name != TOLERANCE.name:
        axis = axis.removeprefix("lower bound on the ")
    if name == FIDELITY.name:
        return Panel("fidelity with the target", partial(_estimate_of, name), name, _fidelity_limit)
    return Panel(axis, partial(_estimate_of, name), name)


def _estimate_of(quantity: str, result: Result) -> Estimate | None:
    if result.game is None:
        value = getattr(result.estimates, quantity, None)
        return None if value is None else Estimate(value)
    game = result.game
    if game.estimate is None or not ESTIMATES[game.estimate_kind].of_fidelity:
        return None
    if quantity == FIDELITY.name:
        return Estimate(game.estimate, game.standard_error, game.estimate_kind != "fidelity")
    if quantity in FROM_NEGATIVITY and any(bound.quantity == quantity for bound in result.bounds):
        factor = FROM_NEGATIVITY[quantity]
        return Estimate(
            factor * max(game.estimate - 0.5, 0.0), factor * (game.standard_error or 0.0), errs_low=True
        )
    return None


def _of_game(kind: str, result: Result) -> Estimate | None:
    game = result.game
    if game is None or game.estimate is None or game.estimate_kind != kind:
        return None
    return Estimate(game.estimate, game.standard_error)


def _witness(result: Result) -> Estimate | None:
    return None if result.witness_value is None else Estimate(result.witness_value)


def _game_limit(result: Result) -> float | None:
    return estimate_limit(result) if result.game and result.game.estimate is not None else None


def _fidelity_limit(result: Result) -> float | None:
    if result.game and not ESTIMATES[result.game.estimate_kind].of_fidelity:
        return None
    return _game_limit(result)
