"""The keys that say what is claimed, and by which method."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from hpcev.claims import QUANTITIES
from hpcev.games import game_criteria
from hpcev.job import game_values, resolving, values
from hpcev.job.keys.record import Condition, Identity, Role, key, more_pairs
from hpcev.likelihood.criteria import CRITERIA
from hpcev.result import ALL_METHODS
from hpcev.targets.graphs import names_graph_file
from hpcev.targets.states import state_forms


def criteria() -> list[str]:
    return list(CRITERIA | game_criteria())


def check_bounds(value: Any) -> str | tuple[str, ...]:
    """One name stays text, so that it is the same task whether or not it was written as a list."""
    try:
        names = tuple(dict.fromkeys(map(values.choice(*QUANTITIES), values.items_of(value, r"[,\s]+"))))
    except ValueError:
        names = ()
    if not names:
        raise ValueError(f"one of {', '.join(QUANTITIES)}, or a list of them")
    return names[0] if len(names) == 1 else names


def _operand_key(check: values.Check, help: Any, **traits: Any) -> Any:
    """A key whose value is a vector or a matrix, in any of several forms."""
    return key(
        Role.CLAIM,
        check,
        help,
        identity=Identity.CONTENT,
        of_target=True,
        names_file=values.names_file,
        resolve=resolving.array_file,
        takes_arrays=True,
        compared=True,
        **traits,
    )


def _why_not_free(job: Any) -> str | None:
    if job.method not in ("ratio", "tail"):
        return (
            f'stopping = "free" is not defined for method = "{job.method}", which needs a number of shots that was '
            'fixed beforehand. Use method = "ratio" or "tail".'
        )
    if job.subsample:
        return (
            'stopping = "free" is not defined for a `subsample`: the promise holds for all the shots up to the end '
            "of the run, and not for a draw from them. Leave out `subsample`."
        )
    if job.efficiencies:
        return (
            'stopping = "free" is not defined with `efficiencies`: they keep a random part of the counts, which '
            "is drawn anew at each look, so that looking often would be trying often. Allow for the detectors "
            "with `imbalance` instead."
        )
    if job.apparatus.accidentals_from_file:
        return (
            f'stopping = "free" is not defined with accidentals = "{job.accidentals}": their fraction is taken from '
            "the totals, and so changes from look to look, while the promise needs one rule for the whole run. "
            "Give a fraction that was measured beforehand, as in --accidentals 0.02."
        )
    return None


def _why_no_predictability(job: Any) -> str | None:
    if job.game is None or job.game.trusts_measurements:
        return (
            f'`predictability` is defined for Bell tests, and not for criterion = "{job.criterion}". '
            'Leave it out, or use criterion = "bell".'
        )
    if job.design != "random":
        return (
            '`predictability` is about settings that were drawn at random. Set design = "random" if they were, '
            "and otherwise leave it out."
        )
    return None


_RANDOM_GAME = Condition(
    'method = "tail" with design = "random"', lambda job: (job.method, job.design) == ("tail", "random")
)


@dataclass(frozen=True, eq=False, kw_only=True)
class ClaimKeys:
    criterion: str = key(
        Role.CLAIM,
        lambda value: values.choice(*criteria())(value),
        lambda: ", ".join(criteria()),
        "ppt",
        in_result=True,
        commands=("plan", "simulate"),
        compared=True,
    )
    witness: Any = _operand_key(
        values.operand,
        "for linear, a Pauli sum or a .npy file; for python, file.py:function, which is run",
        commands=("plan", "simulate"),
    )
    state: Any = _operand_key(
        game_values.state,
        lambda: f"the target: {state_forms()}",
        of_source=True,
    )
    unitary: Any = _operand_key(
        values.operand,
        "U of the nonlinear witness: a Pauli sum or a .npy file (default: ZZ)",
        commands=("plan",),
    )
    cut: str | None = key(
        Role.CLAIM,
        values.text,
        "such as 12|3 (default: party 1 against the rest; for fidelity, every cut)",
        of_target=True,
        commands=("plan",),
        compared=True,
    )
    phase: float | str = key(
        Role.CLAIM,
        game_values.phase,
        "of the state ghz, in radians, such as pi/2; or any, for method tail",
        0.0,
        of_target=True,
        of_source=True,
    )
    excitations: int | None = key(
        Role.CLAIM,
        values.whole(1),
        "of the state dicke: how many of its qubits are 1",
        of_target=True,
        of_source=True,
    )
    graph: str | None = key(
        Role.CLAIM,
        game_values.graph,
        "of the state graph, or for edges: line, ring, 0-1,1-2, or a file of pairs",
        identity=Identity.CONTENT,
        of_target=True,
        of_source=True,
        names_file=names_graph_file,
        resolve=resolving.graph_file,
    )
    method: str = key(
        Role.CLAIM,
        values.choice(*ALL_METHODS),
        "the confidence that decides: ratio, region, alpha or tail. Unless set, it is tail where only that can run",
        "ratio",
        in_result=True,
        commands=("plan", "simulate"),
        compared=True,
    )
    design: str = key(
        Role.CLAIM,
        values.choice("blocks", "random", "sampled"),
        "blocks for a steady source; random if each shot's setting was drawn at random, and then the source may drift; "
        "sampled if each setting is a stabiliser of the target, drawn at random",
        "blocks",
        in_result=True,
        compared=True,
    )
    stopping: str = key(
        Role.CLAIM,
        values.choice("fixed", "free"),
        "fixed if the number of shots was set beforehand; free if you looked at the result and then took more",
        "fixed",
        refusal=_why_not_free,
        in_result=True,
        commands=("plan",),
        compared=True,
    )
    require: float = key(
        Role.CLAIM,
        values.number("above 0", lambda x: x > 0),
        "the confidence, -log10 p, that counts as verified",
        3.0,
        in_result=True,
        commands=("plan",),
        compared=True,
    )
    bound: str | tuple[str, ...] | None = key(
        Role.CLAIM,
        check_bounds,
        f"also give a lower bound on one or more of these, such as fidelity,negativity: {', '.join(QUANTITIES)}",
        merge=more_pairs,
    )
    accept: tuple[str, ...] = key(
        Role.CLAIM,
        game_values.accepted_doubts,
        "warnings that you know to be harmless, such as shots-differ. Each becomes a stated assumption",
        (),
        identity=Identity.NONE,
        merge=more_pairs,
    )
    probabilities: Mapping[str, float] | None = key(
        Role.GAME,
        game_values.probabilities,
        "of the random settings, relative, such as Z=10; the rest have 1",
        only_with=_RANDOM_GAME,
        merge=more_pairs,
    )
    inequality: Mapping[str, float] | str = key(
        Role.GAME,
        game_values.inequality,
        "for bell: chsh; eberhard, where most trials have no click; coefficients by setting, such as "
        "00=1,01=1,10=1,11=-1; or by outcome|setting, such as 00|00=1,01|01=-1,10|10=-1,00|11=-1",
        "chsh",
        of_target=True,
        commands=("plan", "simulate"),
        merge=more_pairs,
        resolve=resolving.name_or_table,
    )
    predictability: float = key(
        Role.GAME,
        values.number("from 0 to below 1", lambda x: 0 <= x < 1),
        "for bell with random settings: the fraction by which the chance of each party's choice may be off, "
        "given all that the source knows",
        0.0,
        refusal=_why_no_predictability,
        in_result=True,
        commands=("plan",),
        compared=True,
    )
