"""Write this release's checkpoint and result here, from the project's root: python -m tests.formats.make

Run it when the format version rises. The files of a released version are never made again.
"""

from pathlib import Path

from hpcev.job.runner import TaskRunner
from hpcev.version import FORMAT_VERSION
from tests.cluster.support import checkpoint_in, problem, stop_at

# So many temperatures that a run takes several stretches, and can be caught in mid-walk.
KEYS = {"counts": "tests/data/model-3000.csv", "samples": 32, "temperatures": 40_000, "steps": 2000}

if __name__ == "__main__":
    checkpoint, result = (
        Path(f"tests/formats/{kind}-v{FORMAT_VERSION}.h5") for kind in ("checkpoint", "result")
    )
    checkpoint.unlink(missing_ok=True)
    underway = None
    while not (underway and underway.folded and underway.units):
        stop_at(problem(output=checkpoint, **KEYS), "evidence: samples")
        underway = checkpoint_in(checkpoint).ledger.underway
    TaskRunner(fresh=True).run(problem(output=result, **KEYS))
