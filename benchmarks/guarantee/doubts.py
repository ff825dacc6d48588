"""By simulation: how often the readers' checks put honest counts in doubt, in every form of file and object.

python -m benchmarks.guarantee.doubts [data sets for each form]
"""

import json
import sys
import tempfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy.stats import beta

from hpcev.algebra import Array, projector, random_state, random_vector
from hpcev.counts import pauli_effects
from hpcev.readers import ReadOptions, read_data
from hpcev.warning_codes import warning_type

LETTERS = {"X": "DA", "Y": "RL", "Z": "HV"}
MOST_LISTED_SHOTS = 3000
Source = tuple[Any, dict[str, Any]]  # a file or an object, and its keys
effects_of = cache(pauli_effects)


@dataclass(frozen=True)
class Run:
    """Batches of counts in the order taken, in rounds that go through all the settings."""

    settings: list[str]
    outcomes: list[str]
    means: Array  # (batches, outcomes)
    counts: Array
    seconds: Array  # (batches,)
    rng: np.random.Generator

    def items(self) -> list[dict[str, int]]:
        """With no zeros, as most programs keep them."""
        return [
            {word: n for word, n in zip(self.outcomes, row, strict=True) if n} for row in self.counts.tolist()
        ]

    def rows(self, counts: Array | None = None) -> list[tuple[str, str, int]]:
        labels = product(self.settings, self.outcomes)
        numbers = (self.counts if counts is None else counts).ravel().tolist()
        return [(*label, n) for label, n in zip(labels, numbers, strict=True)]


def drawn(rng: np.random.Generator, growing: bool) -> Run:
    """From 20 to 10^6 counts, of a GHZ or a random state with no noise up to much, in 1 to 10 rounds."""
    qubits = int(rng.choice([2, 2, 3]))
    d = 2**qubits
    vector = np.eye(d)[[0, -1]].sum(axis=0) / 2**0.5 if rng.random() < 0.5 else random_vector(rng, d)
    noise = rng.choice([0, 0.001, 0.02, 0.2, 1])
    state = (1 - noise) * projector(vector) + noise * random_state(rng, d)
    words = [letter * qubits for letter in "XYZ"]
    if qubits == 2 and rng.random() < 0.5:
        words = list(map("".join, product("XYZ", repeat=2)))
    total = 20 * 50_000 ** rng.random()
    rounds = int(rng.choice([3, 10] if growing else [1, 1, 2, 3, 10]))
    rounds = min(rounds, max(int(total // len(words)), 1))
    lengths = rng.choice([1.0, 2.0, 5.0], rounds) if rng.random() < 0.25 else np.ones(rounds)
    seconds = np.repeat(np.arange(1.0, rounds + 1) if growing else lengths, len(words))
    chances = [np.einsum("kij,ji->k", effects_of(word), state).real.clip(0) for word in words] * rounds
    shots = np.ceil(total * seconds / seconds.sum())
    means = np.array(chances) / np.sum(chances, axis=1, keepdims=True) * shots[:, None]
    counts = rng.multinomial(shots.astype(int), means / shots[:, None])
    outcomes = list(map("".join, product("01", repeat=qubits)))
    return Run(words * rounds, outcomes, means, counts, seconds, rng)


def table(folder: Path, header: str, rows: Iterable[Iterable[Any]]) -> Path:
    lines = [header, *(",".join(map(str, row)) for row in rows), ""]
    (folder / "counts.csv").write_text("\n".join(lines))
    return folder / "counts.csv"


def records(run: Run, folder: Path) -> Source:
    pairs = zip(run.settings, run.items(), strict=True)
    return [{"setting": word, "shots": sum(item.values()), "counts": item} for word, item in pairs], {}


def selected(run: Run, folder: Path) -> Source:
    document = {"total_shots": int(run.counts.sum()), "raw": run.items()}
    return document, {"select": "raw", "settings": tuple(run.settings)}


def printed(run: Run, folder: Path) -> Source:
    lines = (f"{word}: {item}\n" for word, item in zip(run.settings, run.items(), strict=True))
    (folder / "log.txt").write_text("".join(lines))
    return folder / "log.txt", {}


def probabilities(run: Run, folder: Path) -> Source:
    shots = int(run.counts[0].sum())
    counts = run.rng.multinomial(shots, run.means / run.means.sum(axis=1, keepdims=True))
    return (counts / shots).tolist(), {"scale": shots, "settings": tuple(run.settings)}


def herald_bit(run: Run, folder: Path) -> Source:
    kept = run.rng.binomial(run.counts, run.rng.uniform(0.5, 1))
    words = [outcome + herald for herald in "10" for outcome in run.outcomes]
    items = [dict(zip(words, row, strict=True)) for row in np.hstack([kept, run.counts - kept]).tolist()]
    return items, {"settings": tuple(run.settings), "where": {f"bit{len(words[0]) - 1}": "1"}}


def qiskit_result(run: Run, folder: Path) -> Source:
    header = {"memory_slots": len(run.outcomes[0])}
    results = [
        {"shots": sum(item.values()), "success": True, "header": header, "data": {"counts": item}}
        for item in run.items()
    ]
    return {"results": results}, {"settings": tuple(run.settings)}


def long_table(run: Run, folder: Path) -> Source:
    rows = run.rows(run.rng.poisson(run.means) if run.rng.random() < 0.5 else None)
    if run.rng.random() < 0.5:
        rows = [row for row in rows if row[2]]
    if run.rng.random() < 0.3:
        rows.sort(key=lambda row: row[:2])
    return table(folder, "setting,outcome,count", rows), {}


def wide_table(run: Run, folder: Path) -> Source:
    rows = [(word, *row, sum(row)) for word, row in zip(run.settings, run.counts.tolist(), strict=True)]
    return table(folder, f"setting,{','.join(run.outcomes)},shots", rows), {}


def single_shots(run: Run, folder: Path) -> Source:
    counts = run.rng.binomial(run.counts, min(1, MOST_LISTED_SHOTS / run.counts.sum()))
    shots = [row[:2] for row in run.rows(counts) for _ in range(row[2])]
    return table(folder, "setting,outcome", (shots[at] for at in run.rng.permutation(len(shots)))), {}


def herald_column(run: Run, folder: Path) -> Source:
    kept = run.rng.binomial(run.counts, run.rng.uniform(0.5, 1))
    rows = [(*row, flag) for flag, counts in ((1, kept), (0, run.counts - kept)) for row in run.rows(counts)]
    return table(folder, "setting,outcome,count,valid", rows), {"where": {"valid": "1"}}


def projectors(run: Run) -> list[tuple[str, int, float]]:
    seconds = run.seconds.repeat(len(run.outcomes)).tolist()
    return [
        ("".join(LETTERS[basis][int(bit)] for basis, bit in zip(word, outcome, strict=True)), count, time)
        for (word, outcome, count), time in zip(run.rows(run.rng.poisson(run.means)), seconds, strict=True)
    ]


def projector_table(run: Run, folder: Path) -> Source:
    return table(folder, "projector,count,duration (s)", projectors(run)), {}


def kwiat_records(run: Run, folder: Path) -> Source:
    data = [
        {"basis": list(word), "counts": [n], "integration_time": time} for word, n, time in projectors(run)
    ]
    (folder / "run.json").write_text(json.dumps({"data": data}))
    return folder / "run.json", {}


def arrays(run: Run, folder: Path) -> Source:
    effects = np.concatenate(list(map(effects_of, run.settings)))
    labels = np.arange(len(run.settings)).repeat(len(run.outcomes))
    shots = run.counts.sum(axis=1)[labels]
    np.savez(folder / "run.npz", effects=effects, counts=run.counts.ravel(), setting=labels, shots=shots)
    return folder / "run.npz", {}


Form = Callable[[Run, Path], Source]
FORMS: tuple[Form, ...] = (
    *(records, selected, printed, probabilities, herald_bit, qiskit_result, kwiat_records, arrays),
    *(long_table, wide_table, single_shots, herald_column, projector_table),
)


def doubts_of(form: Form, repeats: int, folder: Path, growing: bool = False) -> Counter[str]:
    """How many data sets got each set of doubts. With `growing`, the nth round is n times as long as the first."""
    found: Counter[str] = Counter()
    for repeat in range(repeats):
        rng = np.random.default_rng([zlib.crc32(form.__name__.encode()), repeat])
        source, keys = form(drawn(rng, growing), folder)
        codes = {caveat.code for caveat in read_data(source, ReadOptions(**keys)).caveats}
        if doubts := sorted(code for code in codes if warning_type(code).puts_in_doubt):
            found[" and ".join(doubts)] += 1
    return found


def main(repeats: int) -> None:
    doubted = 0
    with tempfile.TemporaryDirectory() as folder:
        for form in FORMS:
            found = doubts_of(form, repeats, Path(folder))
            doubted += found.total()
            print(f"{form.__name__:16} {found.total()} of {repeats} {dict(found) or ''}", flush=True)
        hardest = doubts_of(records, repeats, Path(folder), growing=True).total()
    print(
        f"apart from these, where each round is longer than the last, as running totals are: {hardest} of {repeats}"
    )
    sets = repeats * len(FORMS)
    print(
        f"in all {doubted} of {sets}: a rate below {beta.ppf(0.95, doubted + 1, sets - doubted):.2g} at 95 %"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 2000)
