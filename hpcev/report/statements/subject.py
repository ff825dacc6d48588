"""What was tested, and on which data."""

from collections.abc import Iterator

from hpcev.claims import NONLOCAL
from hpcev.likelihood.criteria import CRITERIA
from hpcev.report.statements.record import Part, Statement
from hpcev.result import Result


def statements(result: Result) -> Iterator[Statement]:
    short = f"{result.counts} counts, {_size(result)}, tested with {result.test}"
    yield Statement("test", Part.SUBJECT, short, _test(result))
    if result.target is None:
        return
    if result.criterion in CRITERIA and not CRITERIA[result.criterion].state_is_target:
        heading, lead = "State of the witness", "The witness was built on the state"
    else:
        heading, lead = "Target", "The target state was"
    yield Statement("target", Part.SUBJECT, result.target, f"{lead} {result.target}.", heading)


def size_text(result: Result) -> str:
    if len(result.dims) > 5 and len(set(result.dims)) == 1:
        return f"{result.dims[0]}^{len(result.dims)}"
    return " × ".join(map(str, result.dims))


def _size(result: Result) -> str:
    if result.game and set(result.dims) == {2}:
        return f"{len(result.dims)} qubits"
    return f"dimension {size_text(result)}"


def _test(result: Result) -> str:
    data = f"{result.counts} counts"
    if result.task.subsample:
        data += ", drawn at random without replacement from those recorded"
    program = f"hpcev {result.run.version}" if result.run else "hpcev"
    question = f"the state, of {_size(result)}, was {result.claim}"
    if result.claim_kind == NONLOCAL:
        question = (
            f"the outcomes of {len(result.dims)} parties rule out every local model, which would show that the "
            "state was entangled whatever the measurements were"
        )
    return f"We tested whether {question}, by applying {result.test} with {program} to {data}."
