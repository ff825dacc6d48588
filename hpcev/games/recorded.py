"""Whether a game can be played on outcomes that were recorded coarsely: each loss must follow from the record."""

from collections import defaultdict
from math import comb

import numpy as np

from hpcev.algebra import Array
from hpcev.counts.coarse import BITS, EXCITED, KINDS, PARITY, measured_qubits
from hpcev.counts.settings import short_name
from hpcev.errors import InputError, quoted
from hpcev.games.bits import count_ones, outcomes_of
from hpcev.games.design import Design
from hpcev.games.draws import Draws
from hpcev.games.game import Contest
from hpcev.games.rules import TABULATED, Agreement, Collective, Parities, Rule, SumOfParities

# Two losses that differ by less are one, but for rounding.
ROUNDING = 1e-12
RECORDED = {EXCITED: "how many qubits were excited", PARITY: "the parity"}
NEEDED = {BITS: "which qubit gave which bit", EXCITED: "how many qubits gave 1"}


def check_recorded(contest: Contest, design: Design, rates: Array | None = None) -> None:
    """The contest is one without a correction. `rates` are those of a `readout` that is to be applied."""
    if not design.recorded:
        return
    measured = measured_qubits(design.names, design.parties)
    pairs = (pair for game in contest.games for pair in zip(game.settings, game.rules, strict=True))
    for setting, rule in dict.fromkeys(pairs):
        recorded = design.recorded[setting]
        if recorded == BITS and not isinstance(rule, Draws):
            continue
        # One rule of draws serves every setting.
        for each in design.measured if isinstance(rule, Draws) else [setting]:
            parties = np.flatnonzero(measured[each])
            needed = coarsest_record(rule, parties, design.parties)
            if rates is not None:
                needed = _after_readout(needed, rates[parties])
            if KINDS.index(design.recorded[each]) > KINDS.index(needed):
                raise _refusal(contest, design, each, needed, corrected=rates is not None)


def coarsest_record(rule: Rule, parties: Array, qubits: int) -> str:
    """The least that must be known of the bits of these parties, which are all that the setting measures."""
    if isinstance(rule, Draws):
        return PARITY
    if len(parties) <= TABULATED:
        outcomes = outcomes_of(parties, qubits)
        losses, ones = rule.losses(outcomes).astype(float), count_ones(outcomes)
        for kind, classes in ((PARITY, ones % 2), (EXCITED, ones)):
            # The outcome number 2^k − 1 has k ones, and stands for its class.
            if abs(losses - losses[2**classes - 1]).max() <= ROUNDING:
                return kind
        return BITS
    if rule.support.bit_count() < len(parties):
        return BITS
    if isinstance(rule, Parities) and len(rule.checks) == 1:
        return PARITY
    if isinstance(rule, Agreement | Collective) or (isinstance(rule, Parities) and rule.is_agreement):
        return EXCITED
    if isinstance(rule, SumOfParities) and _is_symmetric(rule, len(parties)):
        return EXCITED
    return BITS


def _is_symmetric(rule: SumOfParities, measured: int) -> bool:
    """Whether every set of qubits of one size has the same coefficient."""
    by_size = defaultdict(list)
    for mask, coefficient in rule.terms:
        by_size[mask.bit_count()].append(coefficient)
    return all(
        len(shares) == comb(measured, size) and np.ptp(shares) <= ROUNDING * abs(shares[0])
        for size, shares in by_size.items()
    )


def _after_readout(needed: str, rates: Array) -> str:
    """Rates that treat 0 and 1 alike only scale a parity. Rates that treat all qubits alike keep a symmetry."""
    if needed == PARITY and (rates[:, 0] == rates[:, 1]).all():
        return PARITY
    if needed != BITS and (rates == rates[:1]).all():
        return EXCITED
    return BITS


def _refusal(contest: Contest, design: Design, setting: int, needed: str, corrected: bool) -> InputError:
    assert design.recorded
    said = (
        f"the setting {quoted(short_name(design.names[setting]))} records only {RECORDED[design.recorded[setting]]}, "
        f"and {contest.test} needs to know {NEEDED[needed]}"
    )
    if corrected:
        return InputError(
            f"{said} to correct for this `readout`. Give each qubit's bit, or one rate for all, as in --readout 0.02, "
            "or allow for the errors with `tolerance`."
        )
    return InputError(
        f"{said}. Give that setting's outcomes in more detail, or choose a target or a witness that needs no more "
        'than was recorded. Up to five qubits, method = "ratio" takes any record.'
    )
