"""How the time and memory of reading grow with a per-shot table: python benchmarks/reading.py [ROWS ...]

Each size is read in a process of its own, so that the peaks of memory do not mix.
"""

import argparse
import multiprocessing
import resource
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np

from hpcev.readers import ReadOptions, read

BLOCK = 10**5


def write_shots(path: Path, rows: int) -> None:
    """The shot's number makes every line different, so that no reader can get by on distinct lines."""
    kinds = [f"{a}{b},{x}{y}" for a, b, x, y in product("XYZ", "XYZ", "01", "01")]
    rng = np.random.default_rng(0)
    with path.open("w") as file:
        file.write("shot,setting,outcome\n")
        for start in range(0, rows, BLOCK):
            drawn = rng.integers(len(kinds), size=min(BLOCK, rows - start))
            file.writelines(f"{shot:08},{kinds[kind]}\n" for shot, kind in enumerate(drawn, start))


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def measure(path: Path) -> tuple[int, float, int]:
    """The counts read, the processor seconds, and the bytes by which the peak of memory rose."""
    memory, start = peak_bytes(), time.process_time()
    total = read(path, ReadOptions()).total
    return total, time.process_time() - start, peak_bytes() - memory


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", type=int, default=[10**6, 10**7])
    print("rows        file/MB  seconds  memory/MB  time ratio  memory ratio  memory/file")
    first = None
    for rows in parser.parse_args().rows:
        with tempfile.TemporaryDirectory() as folder, multiprocessing.get_context("spawn").Pool(1) as pool:
            write_shots(path := Path(folder) / "shots.csv", rows)
            total, seconds, memory = pool.apply(measure, (path,))
            size = path.stat().st_size
        if total != rows:
            raise SystemExit(f"{total} of {rows} shots were read")
        first = first or (seconds, max(memory, 1))
        print(
            f"{rows:<10} {size / 1e6:8.0f} {seconds:8.2f} {memory / 1e6:10.0f} {seconds / first[0]:11.1f} "
            f"{memory / first[1]:13.1f} {memory / size:12.1f}"
        )


if __name__ == "__main__":
    main()
