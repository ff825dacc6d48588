"""`hpcev run`, held back so that no delay in a test lets it run past the moment of its kill.

    gated.py STEPS TARGET RANKS ARGUMENT...

STEPS lists the name and progress of each step of an unbroken run. The root prints the name of the step that
covers the one numbered TARGET, does it and writes its checkpoint, and then waits. Its stretches are short,
so that a small job has runs and chains in mid-walk.
"""

import json
import signal
import sys

import hpcev.parallel.work


def gate(steps, target, ranks):
    def progress(display, name, done, total):
        place = steps.index([name, done])
        if place + (min(ranks, total - done) or 1) > target:
            print(name, flush=True)
        while place > target:
            signal.pause()

    return progress


if __name__ == "__main__":
    shorter = hpcev.parallel.work.STRETCH_CYCLES / 100
    for name, module in sys.modules.items():
        if name.startswith("hpcev.") and "STRETCH_CYCLES" in vars(module):
            module.STRETCH_CYCLES = shorter
    from hpcev.cli import main
    from hpcev.cli.progress import Display

    steps, target, ranks = map(json.loads, sys.argv[1:4])
    Display.progress = gate(steps, target, ranks) if steps else lambda _, *step: print(json.dumps(step[:2]))
    sys.exit(main(["run", *sys.argv[4:]]))
