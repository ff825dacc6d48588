"""From the job's keys to the game that the `tail` method plays."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from hpcev.algebra.cuts import Cut
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS, PauliSum
from hpcev.algebra.witnesses import hermitian_witness
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import InputError, listed, located, quoted
from hpcev.games import Target
from hpcev.job.expressions import parse_long_pauli_sum
from hpcev.job.graphs import SHAPES, names_graph_file, read_graph
from hpcev.job.keys import Job
from hpcev.job.operands import generators_in, read_matrix, read_state
from hpcev.job.target import target_text
from hpcev.job.values import names_file
from hpcev.readers.cells.settings import setting_name

BELL_GENERATORS = {"phi+": "+XX,+ZZ", "phi-": "-XX,+ZZ", "psi+": "+XX,-ZZ", "psi-": "-XX,-ZZ"}


def read_target(job: Job, dims: tuple[int, ...]) -> Target:
    if job.criterion == "fidelity":
        return _state_target(job, dims, _cut(job, dims))
    if job.criterion == "linear":
        return Target("linear", _cut(job, dims), witness=_witness(job, dims))
    if job.criterion == "edges":
        return Target("edges", graph=read_graph(job.graph, len(dims)))
    if job.criterion == "bell" and isinstance(job.inequality, Mapping):
        names, coefficients = zip(
            *sorted(by_setting("inequality", job.inequality, dims).items()), strict=True
        )
        return Target("bell", inequality_settings=names, inequality_coefficients=coefficients)
    return Target(job.criterion)


def read_bound_target(job: Job, dims: tuple[int, ...]) -> Target | None:
    """The game that bounds the fidelity, where the criterion's own does not."""
    if job.bound != "fidelity" or job.criterion in ("fidelity", "schmidt"):
        return None
    if job.state is None:
        return Target("stabiliser", graph=read_graph(job.graph, len(dims)), bounds_only=True)
    return replace(_state_target(job, dims, None), bounds_only=True)


def by_setting(key: str, table: Mapping[str, float], dims: tuple[int, ...]) -> dict[str, float]:
    """A key's table, under the names that the shots have."""
    with located(key):
        named = {setting_name(name, len(dims)): value for name, value in table.items()}
        if len(named) < len(table):
            raise InputError(f"two of {listed(table)} are the same setting. Give each once.")
    return named


def describe(job: Job, target: Target | None, dims: tuple[int, ...]) -> str | None:
    """The target state in words."""
    if target is None or target.game in ("linear", "bell", "schmidt"):
        return None
    if target.game == "ghz":
        phase = "e^(iθ)" if target.phase is None else f"e^({target.phase:.6g}i)" * bool(target.phase)
        return f"ghz = (|0…0⟩ + {phase}|1…1⟩)/√2 on {len(dims)} qubits" + ", for the best θ" * (
            target.phase is None
        )
    if target.graph:
        given, edges = str(job.graph), ", ".join(f"{u}-{v}" for u, v in target.graph.edges.tolist())
        if given.lower() in SHAPES:
            return f"the graph state of a {given.lower()} of {len(dims)} qubits"
        if len(target.graph.edges) <= 12:
            return f"the graph state with the edges {edges}"
        source = f" of {Path(given).name}" * names_graph_file(given)
        return f"the graph state{source} with {len(dims)} qubits and {len(target.graph.edges)} edges"
    if not target.generators:
        return target_text(target.state, dims)
    if len(dims) == 2:
        return target_text(read_state(",".join(target.generators), dims), dims)
    if len(dims) <= MAX_EXPANDED_QUBITS:
        return f"the state stabilised by {', '.join(target.generators)}"
    return f"the state stabilised by {quoted(target.generators[0])} and {len(dims) - 1} more generators"


def _cut(job: Job, dims: tuple[int, ...]) -> str | None:
    return None if job.cut is None else str(Cut.parse(job.cut, dims))


def _state_target(job: Job, dims: tuple[int, ...], cut: str | None) -> Target:
    if job.state is None:
        raise InputError(
            'criterion = "fidelity" needs a target `state`, such as phi+, ghz, graph or +XX,+ZZ.'
        )
    if set(dims) != {2}:
        raise InputError(
            f'method = "tail" has targets of qubits only, and a party has the dimension {max(dims)}. '
            'For qudits in mutually unbiased bases, use criterion = "schmidt".'
        )
    if job.state_name == "ghz":
        return Target("ghz", cut, phase=None if job.phase == "any" else float(job.phase))
    if job.state_name == "graph":
        return Target("stabiliser", cut, graph=read_graph(job.graph, len(dims)))
    if job.state_name in BELL_GENERATORS and len(dims) > 2:
        raise InputError(
            f"state: {job.state_name} is of two qubits, and the counts are of {len(dims)}. Try ghz."
        )
    if generators := generators_in(BELL_GENERATORS.get(job.state_name or "", job.state), dims):
        return Target("stabiliser", cut, generators=generators)
    if len(dims) > MAX_EXPANDED_QUBITS:
        raise InputError(
            f"state: above {MAX_EXPANDED_QUBITS} qubits the target must be ghz, graph, or generators such as "
            '+XXX,+ZZI,+IZZ. For another state, give a witness with criterion = "linear".'
        )
    return Target("fidelity", cut, state=read_state(job.state, dims))


def _witness(job: Job, dims: tuple[int, ...]) -> PauliSum:
    if job.witness is None:
        raise InputError('criterion = "linear" needs a `witness`: a Pauli sum such as (II-XX+YY-ZZ)/4.')
    if set(dims) != {2}:
        raise InputError(
            f'method = "tail" has witnesses of qubits only, and a party has the dimension {max(dims)}. Use '
            f'criterion = "schmidt", or up to dimension {MAX_DIMENSION} method = "ratio".'
        )
    if isinstance(job.witness, str) and not names_file(job.witness):
        with located("witness"):
            return parse_long_pauli_sum(job.witness, len(dims))
    if len(dims) > MAX_EXPANDED_QUBITS:
        raise InputError(
            f"witness: above {MAX_EXPANDED_QUBITS} qubits it cannot be a matrix. Write it as a Pauli sum."
        )
    return PauliSum.of(hermitian_witness(read_matrix("witness", job.witness, 2 ** len(dims))))
