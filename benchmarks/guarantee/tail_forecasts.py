"""How often an experiment of the size that `hpcev plan --method tail` gives really is verified."""

import argparse
import shlex
from dataclasses import replace

import numpy as np

from hpcev.cli import plan as command
from hpcev.cli.experiment import described
from hpcev.counts import Shots
from hpcev.planning.tail import pose_plan
from hpcev.running.tail import TailProblem

PAPER = "--state 1,0,0,exp(1.89*pi*i) --noise 1/42 --settings XX,YY,ZZ --target phi+ --require 6.54"
EBERHARD = "--state 1,0,0,0.3 --inequality eberhard --detection 0.8 --design random"
EXPERIMENTS = {
    "the paper's state, five sigma": PAPER,
    "Ψ⁻, noise 0.3, tolerance 0.02": "--state psi- --noise 0.3 --tolerance 0.02",
    "CHSH, noise 0.1, random": "--state psi- --noise 0.1 --criterion bell --design random",
    "W of 3, noise 0.1": "--state w --qubits 3 --noise 0.1",
    "GHZ of 20, error 0.5 %": "--state ghz --qubits 20 --qubit-error 0.005",
    "the same with `--shares Z=10`": "--state ghz --qubits 20 --qubit-error 0.005 --shares Z=10",
    "GHZ of 6, noise 0.2, any phase": "--state ghz --qubits 6 --phase 1 --target-phase any --noise 0.2",
    "line of 30, error 0.5 %, fidelity": "--graph line --qubits 30 --qubit-error 0.005",
    "line of 100, error 2 %, edges": "--graph line --qubits 100 --qubit-error 0.02 --criterion edges",
    "ring of 15, noise 0.2, edges, random": "--graph ring --qubits 15 --noise 0.2 --criterion edges --design random",
    "qudits of 7, noise 0.3": "--state phi+ --dims 7,7 --noise 0.3",
    "Φ⁺, noise 0.2, misalignment 2°, imbalance 0.05": "--state phi+ --noise 0.2 --misalignment 2 --imbalance 0.05",
    "Φ⁺, noise 0.2, efficiencies 1:0.7": "--state phi+ --noise 0.2 --efficiencies 1:0.7",
    "GHZ of 20, readout 1 % and 2 %, accidentals 5 %": (
        "--state ghz --qubits 20 --shares Z=10 --readout 0.01:0.02 --accidentals 0.05"
    ),
    "Dicke of 30, with 15 excited": "--state dicke --qubits 30 --excitations 15 --record excited",
    "Eberhard, detection 0.8, random": EBERHARD,
}
STOPPED = {
    "Φ⁺, noise 0.2": "--state phi+ --noise 0.2",
    "CHSH, noise 0.1, random": "--state psi- --noise 0.1 --criterion bell --design random",
    "line of 10, error 2 %, edges": "--graph line --qubits 10 --qubit-error 0.02 --criterion edges",
}
SAMPLED = "--graph line --qubits 20 --qubit-error 0.005 --readout 0.005:0.01"


def imagined(flags: str):
    """The setup and the job of a `plan` command."""
    command.configure(parser := argparse.ArgumentParser())
    return described(parser.parse_args([*shlex.split(flags), "--method", "tail"]))


def is_verified(posed: TailProblem, shots: Shots, seed: int = 0) -> bool:
    """The seed decides which counts `efficiencies` keep."""
    job = replace(posed.job, seed=seed)
    problem = TailProblem.thinning(posed.task, job, shots, posed.target, None, None)
    return problem.trial.survives(job.apparatus, job.require)


def successes(flags: str, shots: int, repeats: int) -> int:
    """Whole shots are drawn and scored, where the plan draws only the losses."""
    setup, job = imagined(flags)
    posed, rng = pose_plan(setup, job), np.random.default_rng(shots)
    return sum(is_verified(posed, setup.drawn(shots, rng), seed) for seed in range(repeats))


def successes_of_draws(flags: str, draws: int, shots: int, repeats: int) -> int:
    """Each run has its own stabilisers."""
    passed = 0
    for seed in range(repeats):
        setup, job = imagined(f"{flags} --draws {draws} --seed {seed}")
        passed += is_verified(pose_plan(setup, job), setup.drawn(shots, np.random.default_rng(seed)))
    return passed


def lengths(flags: str, look_every: int, repeats: int) -> list[int]:
    """Of runs that go on until they are verified, in the shots of each setting."""
    setup, job = imagined(f"{flags} --stopping free")
    posed, rng, found = pose_plan(setup, job), np.random.default_rng(0), []
    for _ in range(repeats):
        # The analysis refuses random settings that expect fewer than five shots.
        done = max(look_every, 5) if setup.random else look_every
        shots = setup.drawn(done, rng)
        while not is_verified(posed, shots):
            shots = _together(shots, setup.drawn(look_every, rng))
            done += look_every
        found.append(done)
    return found


def _together(first: Shots, second: Shots) -> Shots:
    names = ("settings", "outcomes", "counts")
    columns = (np.concatenate([getattr(first, name), getattr(second, name)]) for name in names)
    return replace(Shots.of(first.dims, first.setting_names, *columns), coarse=first.coarse)
