"""Write a checkpoint and a result of the newest format here, from the project's root: python -m tests.formats.make

Run it when the format version rises. The files of a released version are never made again.
"""

from contextlib import suppress
from pathlib import Path
from unittest.mock import patch

from hpcev.job import Job, list_tasks
from hpcev.running import runner
from hpcev.running.posing import pose
from hpcev.version import FORMAT_VERSION

# The task of the files of version 1. It has so many temperatures that a run could be caught in mid-walk.
KEYS = {"counts": "tests/data/model-3000.csv", "samples": 32, "temperatures": 40_000, "steps": 2000}
# That of versions 2 and 3.
GAME_KEYS = {
    "counts": "tests/data/tree7.csv",
    "criterion": "edges",
    "graph": "12-3,3-7,7-20,7-41,41-5,3-9",
    "bound": "fidelity",
}


def game(**keys):
    job = Job.of(GAME_KEYS | keys)
    return pose(job, *list_tasks(job))


if __name__ == "__main__":
    checkpoint, result = (
        Path(f"tests/formats/{kind}-v{FORMAT_VERSION}.h5") for kind in ("checkpoint", "result")
    )
    # A game has no steps to stop between, so only an interruption leaves its checkpoint.
    with patch.object(runner, "analyse", side_effect=KeyboardInterrupt), suppress(KeyboardInterrupt):
        runner.TaskRunner(fresh=True).run(game(output=checkpoint))
    runner.TaskRunner(fresh=True).run(game(output=result))
