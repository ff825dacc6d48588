"""Each rank's peak memory: python -m benchmarks.speed.memory [five]

Four qubits, with tenfold samples, steps and counts. With `five`, one default job at dimension 32 instead.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.speed.common import BIN, run_job

# The peak is read from inside each rank, as it exits. Linux gives it in kB.
MEASURED = """
import os, resource, sys
from hpcev.cli import main
status = main(sys.argv[2:])
print("peak", os.environ["PMI_RANK"], resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def measure(what: str, qubits: int, shots: int, *flags: object) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "ghz.csv"
        source = f"--state ghz --noise 0.2 --settings all --qubits {qubits} --shots {shots} --seed 0".split()
        subprocess.run(
            [BIN / "hpcev", "simulate", *source, "--output", path], check=True, capture_output=True
        )
        start = time.perf_counter()
        done = run_job(2, path, *flags, before=(sys.executable, "-c", MEASURED))
    peaks = dict(re.findall(r"peak (\d) (\d+)", done.stderr))
    root, worker = (int(peaks[rank]) / 1024 for rank in "01")
    result = json.loads(done.stdout)
    notes = f"{result['evidence']['ess']:.0f} | {', '.join(w['code'] for w in result['warnings']) or 'none'}"
    print(
        f"| {what} | {time.perf_counter() - start:.0f} s | {root:.0f} MB | {worker:.0f} MB | {notes} |",
        flush=True,
    )


if __name__ == "__main__":
    print("| job | time | root | worker | effective samples | warnings |\n|---|---|---|---|---|---|")
    if sys.argv[1:] == ["five"]:
        measure("five qubits, 243 settings of 5000 shots", 5, 5000)
    else:
        measure("four qubits, 81 settings of 500 shots", 4, 500, "--samples", 32, "--steps", 20_000)
        measure("tenfold samples and steps", 4, 500, "--samples", 320, "--steps", 200_000)
        measure("tenfold counts", 4, 5000, "--samples", 32, "--steps", 20_000)
