"""How the time and memory of reading a table grow with its rows: python -m benchmarks.reading [--rows N]

Each reading is a process of its own, and start-up is left out. With
--against PYTHON, the hpcev of another environment, such as an earlier release's, reads the same files.
"""

import argparse
import csv
import json
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path

import numpy as np

LABELS = [f"{a}{b},{x}{y}" for a, b, x, y in product("XYZ", "XYZ", "01", "01")]
WORDS = [a + b for a, b in product("HVDARL", repeat=2)]
HEADS = (
    "time over csv.reader's",
    "time over a tenth of the rows'",
    "memory over a tenth of the rows'",
    "time over the other hpcev's",
)
Lines = Callable[[int, np.random.Generator], Iterator[str]]


def shots(rows: int, rng: np.random.Generator) -> Iterator[str]:
    """The shot's number makes every line different, so that no reader can get by on distinct lines."""
    yield "shot,setting,outcome"
    yield from (f"{shot:08},{LABELS[kind]}" for shot, kind in enumerate(rng.integers(36, size=rows).tolist()))


def many_qubits(rows: int, rng: np.random.Generator) -> Iterator[str]:
    yield "setting,outcome,count"
    for row, outcome in enumerate(rng.integers(2**40, size=rows).tolist()):
        yield f"{'XZ'[2 * row // rows]},{outcome:040b},{1 + row % 3}"


def wide(rows: int, rng: np.random.Generator) -> Iterator[str]:
    yield "run,setting,00,01,10,11"
    for row, counts in enumerate(rng.poisson(500, (rows, 4)).tolist()):
        yield f"{row // 9},{LABELS[4 * (row % 9)][:2]},{','.join(map(str, counts))}"


def projectors(rows: int, rng: np.random.Generator) -> Iterator[str]:
    yield "projector,duration,singles A,singles B,coincidences"
    for row, (a, b, both) in enumerate(rng.poisson((90000, 80000, 500), (rows, 3)).tolist()):
        yield f"{WORDS[row % 36]},{1 + row % 2 / 2},{a},{b},{both}"


# Each with the share of the rows that it gets, since a shot is far quicker to read than a row of counts.
FORMS: dict[str, tuple[Lines, float]] = {
    "single shots": (shots, 1),
    "long, 40 qubits": (many_qubits, 0.2),
    "wide": (wide, 0.1),
    "projectors with singles": (projectors, 0.1),
}


def measure(path: Path, small: Path) -> tuple[int, float, int]:
    """The counts read, the processor seconds, and the peak of the memory that a second reading takes."""
    from hpcev.readers import ReadOptions, read_data

    read_data(small, ReadOptions())  # so that every late import has happened
    start = time.process_time()
    total = read_data(path, ReadOptions()).total
    seconds = time.process_time() - start
    tracemalloc.start()
    read_data(path, ReadOptions())
    return total, seconds, tracemalloc.get_traced_memory()[1]


def measured_by(python: str, path: Path, small: Path) -> list[float]:
    done = subprocess.run([python, "-P", __file__, "--measure", path, small], capture_output=True, check=True)
    figures: list[float] = json.loads(done.stdout)
    return figures


def splitting_seconds(path: Path) -> float:
    start = time.process_time()
    with path.open(encoding="utf-8", newline="") as file:
        for _ in csv.reader(file):
            pass
    return time.process_time() - start


def written(path: Path, lines: Lines, rows: int) -> Path:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in lines(rows, np.random.default_rng(0)))
    return path


def growth(form: str, most: int, against: str | None = None) -> list[float]:
    """The rows, and then the ratios of `HEADS`."""
    lines, share = FORMS[form]
    rows = int(most * share)
    with tempfile.TemporaryDirectory() as folder:
        small, tenth, whole = (written(Path(folder, f"{n}.csv"), lines, n) for n in (720, rows // 10, rows))
        _, tenth_seconds, tenth_memory = measured_by(sys.executable, tenth, small)
        total, seconds, memory = measured_by(sys.executable, whole, small)
        figures = [rows, seconds / splitting_seconds(whole), seconds / tenth_seconds, memory / tenth_memory]
        if against:
            their_total, their_seconds, _ = measured_by(against, whole, small)
            if their_total != total:
                raise SystemExit(f"{form}: {total} counts were read here, and {their_total} there")
            figures.append(seconds / their_seconds)
    return figures


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=10**6, help="of the largest table")
    parser.add_argument("--against", metavar="PYTHON")
    parser.add_argument("--measure", nargs=2, type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.measure:
        print(json.dumps(measure(*arguments.measure)))
        return
    heads = ["table", "rows", *(HEADS if arguments.against else HEADS[:-1])]
    print(f"| {' | '.join(heads)} |\n|{'---|' * len(heads)}")
    for form in FORMS:
        rows, *ratios = growth(form, arguments.rows, arguments.against)
        print(f"| {form} | {rows} | {' | '.join(f'{ratio:.2f}' for ratio in ratios)} |", flush=True)


if __name__ == "__main__":
    main()
