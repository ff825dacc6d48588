"""How often an experiment of the size that `hpcev plan --method tail` gives really is verified."""

import argparse
import shlex
from dataclasses import replace

import numpy as np

from hpcev.cli import plan as command
from hpcev.cli.experiment import described
from hpcev.games.match import Match
from hpcev.games.score import Referee
from hpcev.planning.tail import pose_plan

PAPER = "--state 1,0,0,exp(1.89*pi*i) --noise 1/42 --settings XX,YY,ZZ --target phi+ --require 6.54"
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
}


def imagined(flags: str):
    """The setup and the job of a `plan` command."""
    command.configure(parser := argparse.ArgumentParser())
    return described(parser.parse_args([*shlex.split(flags), "--method", "tail"]))


def successes(flags: str, shots: int, repeats: int) -> int:
    """Whole shots are drawn and scored, where the plan draws only the losses."""
    setup, job = imagined(flags)
    posed, rng, passed = pose_plan(setup, job), np.random.default_rng(shots), 0
    for _ in range(repeats):
        problem = replace(posed, shots=setup.drawn(shots, rng))
        match = Match.of(problem.contest, Referee(problem.shots, problem.design))
        passed += match.survives(job.tolerance, job.require)
    return passed
