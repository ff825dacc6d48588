"""Which games a file's settings allow. It looks at no outcome, so following it costs no confidence."""

from collections.abc import Iterator
from contextlib import suppress
from math import pi

from hpcev.algebra.graphs import Graph
from hpcev.algebra.pauli import MAX_EXPANDED_QUBITS
from hpcev.counts.limits import MAX_DIMENSION
from hpcev.counts.settings import equatorial_angles
from hpcev.errors import InputError
from hpcev.games import build_contest
from hpcev.games.design import Design
from hpcev.games.game import Target

# Above this many settings, trying a target takes seconds. So many are a tomography, which allows any.
MOST_TRIED = 1000


def allowed_keys(design: Design) -> list[str]:
    """Flags for `hpcev run`. What is in capitals is the user's to fill in, and the rest was tried."""
    tail = "--method tail " * (2**design.parties <= MAX_DIMENSION)
    found = []
    for flags, target in _candidates(design):
        with suppress(InputError):
            if target.game != "stabiliser" or len(design.measured) <= MOST_TRIED:
                build_contest(design, target)
                found.append(tail * ("fidelity" in flags) + flags)
    words = [name for number, name in design.measured.items() if number in design.paulis]
    if set(design.dims) == {2} and len(words) > 1:
        if design.parties > 2 and any("X" in word and "Z" in word for word in words):
            found += [
                f"{tail}--criterion fidelity --state graph --graph EDGES",
                "--criterion edges --graph EDGES",
            ]
        state = "STATE" if design.parties <= MAX_EXPANDED_QUBITS else "GENERATORS"
        found += [
            f"{tail}--criterion fidelity --state {state}",
            f"{tail}--criterion linear --witness PAULI_SUM",
        ]
    labels = design.basis_numbers or design.measured.values()
    numbered = len(words) < len(labels) and all(
        len(label) == design.parties and label.isalnum() for label in labels
    )
    if set(design.dims) == {2} and numbered and len(labels) > 3:
        found.append("--criterion bell --inequality COEFFICIENTS")
    return found


def _candidates(design: Design) -> Iterator[tuple[str, Target]]:
    parties = design.parties
    angles = (equatorial_angles(name, parties) for name in design.measured.values())
    seen = next((round(float(found.sum()) % pi, 6) for found in angles if found is not None), 0.0)
    for phase in dict.fromkeys((0.0, seen)):
        with suppress(InputError):
            build_contest(design, target := Target("ghz", phase=phase))
            yield "--criterion fidelity --state ghz" + f" --phase {phase}" * bool(phase), target
            break
    for name, graph in (("line", Graph.line), ("ring", Graph.ring)) if parties > 2 else ():
        yield f"--criterion fidelity --state graph --graph {name}", Target("stabiliser", graph=graph(parties))
    yield "--criterion bell", Target("bell")
    if not design.paulis and (max(design.dims) > 2 or len(design.measured) < 4):
        yield "--criterion schmidt", Target("schmidt")
