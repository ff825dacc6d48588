"""The keys that say how far the apparatus is from ideal."""

from dataclasses import dataclass, fields
from typing import Any

from hpcev.counts.apparatus import SINGLES, Apparatus, Pairs
from hpcev.errors import listed
from hpcev.job import rates, values
from hpcev.job.keys.record import Condition, Role, key


def _apparatus_key(check: values.Check, help: str, default: Any = None, **traits: Any) -> Any:
    return key(Role.APPARATUS, check, help, default, compared=True, **traits)


def _why_no_correction(job: Any, name: str) -> str | None:
    if job.method == "tail" and job.game and not job.game.trusts_measurements:
        return (
            f'criterion = "{job.criterion}" trusts nothing about the measurements, so it takes no correction such as '
            f"`{name}`. Leave that out, or use a criterion that trusts them, as in --criterion fidelity --state phi+."
        )
    return None


def _why_no_readout(job: Any) -> str | None:
    if isinstance(job.readout, rates.BackendRates) and job.device_qubits not in (None, job.readout.qubits):
        return (
            f"`readout` has the rates of the qubits {listed(job.readout.qubits)}, but the parties are the qubits "
            f"{listed(job.device_qubits)}, in that order. Another qubit's rates can fake entanglement: pass "
            "readout=(backend, experiment.qubits)."
        )
    return _why_no_correction(job, "readout")


def _why_no_accidentals(job: Any) -> str | None:
    lead = f'accidentals = "{job.accidentals}"'
    if job.accidentals == SINGLES and job.scale not in (None, 1):
        return (
            f"{lead} needs the singles as they were counted, and `scale` says that the file holds something else. "
            "Give raw counts with their times, or a fraction, as in --accidentals 0.02."
        )
    if isinstance(job.accidentals, str) and (job.method, job.design) == ("tail", "random"):
        return (
            f'{lead} takes each setting\'s fraction from its total, which a game with design = "random" must not '
            "see beforehand. Give a fraction, as in --accidentals 0.02."
        )
    return _why_no_correction(job, "accidentals")


def _why_no_efficiencies(job: Any) -> str | None:
    if job.readout or job.accidentals:
        other = "readout" if job.readout else "accidentals"
        return (
            f"`efficiencies` and `{other}` cannot be combined, since it matters which acts first. Keep `{other}`, "
            "and bound the detectors instead, as in --imbalance 0.1."
        )
    return _why_no_correction(job, "efficiencies")


@dataclass(frozen=True, eq=False, kw_only=True)
class ApparatusKeys:
    tolerance: float = _apparatus_key(
        values.number("from 0 to below 1", lambda x: 0 <= x < 1),
        "the miscalibration allowed for in each setting, as a total variation distance",
        0.0,
        commands=("plan",),
        in_result=True,
    )
    misalignment: float = _apparatus_key(
        rates.misalignment,
        "allow each qubit's direction to be off by this many degrees on the Bloch sphere: twice a polariser's error, "
        "or four times a half-wave plate's",
        0.0,
    )
    imbalance: float = _apparatus_key(
        values.number("from 0 to below 1, and not in percent: 5 % is 0.05", lambda x: 0 <= x < 1),
        "allow each outcome's chance of being counted to be off by this fraction. An outcome is that of all "
        "parties together: two parties whose detectors are each within 0.05 need 0.1",
        0.0,
    )
    readout: Pairs | None = _apparatus_key(
        rates.readout,
        "correct for misread bits: a rate such as 0.02, or each party's chances of 1 for 0 and of 0 for 1, such as "
        "0.01:0.03,0.02:0.05, or a file of them",
        names_file=rates.names_file,
        read_file=rates.entries_in_file,
        refusal=_why_no_readout,
    )
    accidentals: float | str = _apparatus_key(
        rates.accidentals,
        "correct for background: its fraction of the counts, or column, or singles",
        0.0,
        refusal=_why_no_accidentals,
    )
    efficiencies: Pairs | None = _apparatus_key(
        rates.efficiencies,
        "correct for unequal detectors: each party's relative efficiencies for 0 and 1, such as 1:0.7,0.95:1, "
        "or a file of them",
        names_file=rates.names_file,
        read_file=rates.entries_in_file,
        refusal=_why_no_efficiencies,
    )
    window: float | None = key(
        Role.APPARATUS,
        rates.window,
        "the coincidence window for accidentals = singles, such as 5ns or 5e-9 (default: the file's own)",
        only_with=Condition('accidentals = "singles"', lambda job: job.accidentals == SINGLES),
    )

    @property
    def apparatus(self) -> Apparatus:
        return apparatus_of(vars(self))


def apparatus_of(keys: dict[str, Any]) -> Apparatus:
    """From a job's keys, or from those in a result's file, where the pairs have become lists."""
    stated = {field.name: keys[field.name] for field in fields(ApparatusKeys)}
    for name in ("readout", "efficiencies"):
        if stated[name] is not None:
            stated[name] = tuple(map(tuple, stated[name]))
    return Apparatus(**stated)
