"""What a result says of its input beyond the task's identity. A finished result is told it afresh."""

from dataclasses import replace

import tomli_w

from hpcev.counts import Counts, Shots
from hpcev.job.keys import Job
from hpcev.result import Reading, Result
from hpcev.running.caveats import input_caveats
from hpcev.running.posing import AnyProblem
from hpcev.running.tail import TailProblem
from hpcev.tree import to_tree


def reading_of(counts: Counts | Shots, job: Job) -> Reading | None:
    """None where the file was read with nothing to remark."""
    kept = None if counts.recorded is None else counts.total
    reading = Reading(
        statements=counts.statements,
        scale=job.scale or counts.scale,
        kept=(job.origin and job.origin.kept) or kept,
        recorded=counts.recorded,
        joined=job.counts if job.join else (),
        warnings=tuple(dict.fromkeys(caveat.code for caveat in counts.caveats)),
    )
    return None if reading == Reading() else reading


def description_of(counts: Counts | Shots) -> str | None:
    """The keys that read the file with no guess, as lines of a job file."""
    return tomli_w.dumps(to_tree(dict(counts.description))) if counts.description else None


def in_context(result: Result, problem: AnyProblem) -> Result:
    """The result with what this spelling of the file and the keys has to say, in place of any earlier one."""
    fresh = input_caveats(problem)
    outdated = {"unused-key", *(result.reading.warnings if result.reading else ())}
    if isinstance(problem, TailProblem):
        # A game's test of fit is cheap, and a stored result may be older than it.
        outdated |= {"poor-fit", "undecidable", "looks-sampled"}
        fresh += problem.misfits
        if not result.verified:
            fresh += problem.obstacles
        elif problem.misfits and result.margins is None:
            result = replace(result, margins=problem.margins())
    kept = (caveat for caveat in result.warnings if caveat not in fresh and caveat.code not in outdated)
    warnings = (*fresh, *kept)
    codes = {caveat.code for caveat in warnings}
    return replace(
        result,
        accepted=tuple(code for code in problem.job.accept if code in codes),
        task=problem.label,
        warnings=warnings,
        reading=reading_of(problem.as_read or problem.data, problem.job),
        target=problem.target_text,
        repeats=problem.task.repeats,
        qubits=problem.job.device_qubits,
        simultaneous=problem.job.together,
        origin=problem.job.origin,
        description=description_of(problem.data),
    )
