"""An imagined Bell test: its detectors, and the measurements behind settings that are only labels."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.settings import is_pauli_word, phase_of
from hpcev.errors import InputError
from hpcev.games import Design, build_contest
from hpcev.job import Job, values
from hpcev.planning.bases import MeasuredQudits, best_kets, bloch_vectors, values_before
from hpcev.planning.clicks import Clicks
from hpcev.running.tail import read_target
from hpcev.targets.sources import QuditPair, Source, Vector, every_outcome
from hpcev.targets.target import Target

CLICK_FLAGS = ("detection", "pair_chance", "dark_chance")
MOST_PARTIES = 6

_chance = values.number("from 0 to 1, and not in percent: 75 % is 0.75", lambda x: 0 <= x <= 1)


def clicks_of(flags: Mapping[str, Any], source: Source, job: Job) -> Clicks | None:
    """An inequality for qubits that names the outcome 2 counts a lost photon as that."""
    given = {
        name: values.allowed(name.replace("_", "-"), flags[name], _chance)
        for name in CLICK_FLAGS
        if name in flags
    }
    lead = f"`--{next(iter(given), 'inequality').replace('_', '-')}`"
    if job.game is None or job.game.trusts_measurements:
        if given:
            raise InputError(
                f"{lead} is for a Bell test that keeps the trials with no click. Add `--inequality eberhard`. Other "
                "criteria count only the shots that were detected, so leave it out for them."
            )
        return None
    names = read_target(job, source.dims).inequality_settings
    has_third = set(source.dims) == {2} and any("2" in name.rpartition("|")[0] for name in names)
    if not given and not has_third:
        return None
    if not isinstance(source, Vector) or len(source.dims) > MOST_PARTIES:
        raise InputError(
            f"{lead}: lost photons are simulated for up to {MOST_PARTIES} qubits. Give such a `--state`."
        )
    return Clicks(**given, outcomes=3 if has_third else 2)


def are_labels(settings: tuple[str, ...], parties: int) -> bool:
    return not all(is_pauli_word(name, parties) or phase_of(name) is not None for name in settings)


def measured_for(source: Source, settings: tuple[str, ...], target: Target, clicks: Clicks | None) -> Source:
    """The source with the bases that suit this inequality best. Of several tries, they are for the first."""
    parties = len(source.dims)
    if len(settings[0]) != parties:
        raise InputError(
            f"inequality: its settings are for {len(settings[0])} parties, and the source has {parties}. Check "
            "`--state` and `--qubits`."
        )
    if not isinstance(source, Vector | QuditPair) or parties > MOST_PARTIES or "I" in "".join(settings):
        raise InputError(
            f"inequality: for settings that are only labels, the bases are sought for up to {MOST_PARTIES} parties "
            "that are all measured. Write the settings as bases, as in 000|XXX=1."
        )
    dims = (clicks.outcomes,) * parties if clicks else source.dims
    tables = _values(Design(dims, settings, np.ones(len(settings))), target)
    if clicks:
        tables = {setting: values_before(table, clicks.channel) for setting, table in tables.items()}
    if isinstance(source, QuditPair):
        return MeasuredQudits(dims, best_kets(np.eye(dims[0]) / np.sqrt(dims[0]), tables))
    kets = best_kets(source.amplitudes.reshape(source.dims), tables)
    return replace(source, axes={setting: bloch_vectors(each) for setting, each in kets.items()})


def _values(design: Design, target: Target) -> dict[str, Array]:
    """What each outcome of each setting adds to the inequality, up to a constant, by the game's own rules."""
    game = build_contest(design, target).games[0]
    if set(design.dims) == {2}:
        outcomes = every_outcome(design.parties).T
    else:
        outcomes = np.indices(design.dims).reshape(design.parties, -1)
    return {
        design.names[number]: -weight * rule.losses(outcomes).reshape(design.dims)
        for number, weight, rule in zip(game.settings, game.weights, game.rules, strict=True)
    }
