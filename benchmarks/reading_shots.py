"""Reading distinct shots of 127 qubits from JSON, against json.load: python benchmarks/reading_shots.py [SHOTS ...]

Each figure is the best of three processes of its own, so that the peaks of memory do not mix.
"""

import argparse
import json
import multiprocessing
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

from hpcev.readers import ReadOptions, read_data

QUBITS, TRIES = 127, 3


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def write_shots(path: Path, shots: int) -> None:
    rng = np.random.default_rng(0)
    document = {}
    for pair in ("XZ", "ZX"):
        codes = rng.integers(ord("0"), ord("1") + 1, (shots // 2, QUBITS), np.uint8)
        words = map(bytes.decode, codes.view(f"S{QUBITS}").ravel().tolist())
        document[(pair * QUBITS)[:QUBITS]] = dict.fromkeys(words, 1)
    path.write_text(json.dumps(document))


def by_json(path: Path) -> int:
    with path.open() as file:
        return sum(map(len, json.load(file).values()))


def by_hpcev(path: Path) -> int:
    return read_data(path, ReadOptions()).total


def measure(read: Callable[[Path], int], path: Path) -> tuple[int, float, int]:
    """The shots read, the processor seconds, and the bytes by which the peak of memory rose."""
    memory, start = peak_bytes(), time.process_time()
    return read(path), time.process_time() - start, peak_bytes() - memory


def apart(function, *arguments):
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shots", nargs="*", type=int, default=[10**5, 10**6])
    print("shots      seconds  against json.load  memory/MB  time ratio  memory ratio")
    first = None
    for shots in parser.parse_args().shots:
        with tempfile.TemporaryDirectory() as folder:
            apart(write_shots, path := Path(folder) / "shots.json", shots)
            expected, plain, _ = min(apart(measure, by_json, path) for _ in range(TRIES))
            total, seconds, memory = min(apart(measure, by_hpcev, path) for _ in range(TRIES))
        if total != expected:
            raise SystemExit(f"{total} of {expected} shots were read")
        first = first or (seconds, max(memory, 1))
        print(
            f"{shots:<10} {seconds:7.2f} {seconds / plain:18.1f} {memory / 1e6:10.0f} "
            f"{seconds / first[0]:11.1f} {memory / first[1]:13.1f}"
        )


if __name__ == "__main__":
    main()
