"""The job keys. Each is declared once: its flag, its help, its check and its part in the identity follow."""

from collections.abc import Mapping
from dataclasses import Field, dataclass, field, fields
from difflib import get_close_matches
from enum import Enum
from typing import Any

from hpcev.errors import InputError
from hpcev.job import game_values
from hpcev.job import values as v
from hpcev.job.combinations import GAME_CRITERIA, why_undefined
from hpcev.likelihood.criteria import CRITERIA
from hpcev.readers import ReadOptions


class Role(Enum):
    """What a key is for. Its value is the heading in `--help`."""

    READING = "reading the counts"  # In a task's identity through the counts that were read.
    CLAIM = "the claim"  # In the identity.
    GAME = "the method tail"  # In the identity.
    NUMERICS = "the methods ratio, region and alpha: sampling and maximising"  # In the identity.
    TASKS = "tasks and output"  # In the identity through the task's own counts, size and repeat.


def key(role: Role, check: v.Check, help: str, default: Any = None) -> Any:
    return field(default=default, metadata={"role": role, "check": check, "help": help})


PAPER = {
    "criterion": "nonlinear",
    "method": "region",
    "integrator": "box",
    "maximizer": "annealing",
    "chains": 20,
    "cooling": "inverse",
}
OPERANDS = ("witness", "state", "unitary")
TARGET_KEYS = (*OPERANDS, "cut", "phase", "graph", "inequality")
# These say how one invocation goes, so they are no keys.
FLAGS_ONLY = ("json", "task", "fresh", "max_time", "checkpoint_every", "quiet")


@dataclass(frozen=True, eq=False)
class Job:
    """Checked keys. Build one with `Job.of`."""

    counts: tuple[str, ...] = key(Role.TASKS, v.paths, "a counts file, a glob, or a list of them", ())
    subsample: tuple[int, ...] | None = key(
        Role.TASKS,
        v.sizes,
        "draw this many of the recorded outcomes, without replacement; or a list: 1500,3000",
    )
    repeats: int = key(Role.TASKS, v.whole(1, 100_000), "independent draws of each subsample", 1)
    output: str = key(Role.TASKS, v.output, "a folder, or for a single task a file ending in .h5", "results")
    preset: str | None = key(
        Role.TASKS, v.choice("paper"), "paper: take the paper's own procedure as the defaults"
    )

    dims: tuple[int, ...] | None = key(Role.READING, v.dimensions, "each party's dimension, such as 2,3")
    bit_order: str = key(
        Role.READING,
        v.choice("left", "right"),
        "left, or right to read outcomes as Qiskit prints them",
        "left",
    )
    right_circular: str = key(
        Role.READING,
        v.choice("plus", "minus"),
        "R is (H + iV)/sqrt(2) with plus, (H - iV)/sqrt(2) with minus",
        "plus",
    )
    decimal: str | None = key(Role.READING, v.choice("point", "comma"), "the decimal mark: point or comma")
    scale: float | None = key(
        Role.READING,
        v.number("above 0", lambda x: x > 0),
        "multiply frequencies or mean rates back into counts",
    )
    columns: Mapping[str, tuple[str, ...]] | None = key(
        Role.READING, v.columns, "which column is which, such as count=Ch3,projector=label"
    )
    sheet: str | None = key(Role.READING, v.text, "the name of the workbook's sheet that holds the counts")

    criterion: str = key(
        Role.CLAIM, v.choice(*CRITERIA, *GAME_CRITERIA), ", ".join([*CRITERIA, *GAME_CRITERIA]), "ppt"
    )
    witness: Any = key(
        Role.CLAIM,
        v.operand,
        "for linear, a Pauli sum or a .npy file; for python, file.py:function, which is run",
    )
    state: Any = key(
        Role.CLAIM,
        game_values.state,
        "the target: phi+, phi-, psi+, psi-, ghz, w, graph, generators such as +XX,+ZZ, amplitudes such as 0,1,1j,0, "
        "or a .npy file",
    )
    unitary: Any = key(
        Role.CLAIM, v.operand, "U of the nonlinear witness: a Pauli sum or a .npy file (default: ZZ)"
    )
    cut: str | None = key(
        Role.CLAIM, v.text, "such as 12|3 (default: party 1 against the rest; for fidelity, every cut)"
    )
    method: str = key(
        Role.CLAIM,
        v.choice("ratio", "region", "alpha", "tail"),
        "the confidence that decides: ratio, region, alpha or tail. Unless set, it is tail where only that can run",
        "ratio",
    )
    require: float = key(
        Role.CLAIM,
        v.number("above 0", lambda x: x > 0),
        "the confidence, -log10 p, that counts as verified",
        3.0,
    )
    tolerance: float = key(
        Role.CLAIM,
        v.number("from 0 to below 1", lambda x: 0 <= x < 1),
        "the miscalibration allowed for in each setting, as a total variation distance",
        0.0,
    )
    bound: str | None = key(
        Role.CLAIM,
        v.choice("negativity", "fidelity", "tolerance"),
        "also give a lower bound on the negativity, the fidelity or the tolerance",
    )

    integrator: str = key(Role.NUMERICS, v.choice("annealed", "box"), "annealed or box", "annealed")
    eta: float = key(
        Role.NUMERICS,
        v.number("above 1", lambda x: x > 1),
        "the box ends where L has fallen by this factor",
        1e5,
    )
    precision: float | None = key(
        Role.NUMERICS,
        v.number("from 1e-6 to 100", lambda x: 1e-6 <= x <= 100),
        "the standard error sought for log10 Z (default: 0.03 for two qubits, growing as the dimension; "
        "above dimension 16, what the answer needs)",
    )
    samples: int | None = key(
        Role.NUMERICS, v.whole(2), "a fixed number of samples (default: from precision)"
    )
    temperatures: int | None = key(
        Role.NUMERICS,
        v.whole(1, 10**9),
        "the temperatures in each run of the annealed integrator (default: tuned)",
    )
    maximizer: str = key(Role.NUMERICS, v.choice("convex", "annealing"), "convex or annealing", "convex")
    chains: int | None = key(
        Role.NUMERICS,
        v.whole(0, 100_000),
        "annealing chains; 0 skips the cross-check (default: 8, none from dimension 16 on, or 16 to decide)",
    )
    steps: int | None = key(Role.NUMERICS, v.whole(1), "the steps of each chain (default: tuned)")
    cooling: str = key(Role.NUMERICS, v.choice("geometric", "inverse"), "geometric or inverse", "geometric")
    seed: int = key(
        Role.NUMERICS, v.whole(0, 2**63 - 1), "of all random numbers; choose it before seeing the data", 0
    )

    # Programs may give the keys by position, so later ones follow here, whatever their role.
    select: str | None = key(
        Role.READING, v.text, "where the counts are: a JMESPath in JSON, or an array's name, such as ions[4]"
    )
    join: bool = key(Role.READING, v.switch, "take all the files as one data set, in the order given", False)
    settings: tuple[str, ...] | None = key(
        Role.READING, v.settings, "the settings of unlabelled counts, in order, such as XX,YY,ZZ; or all"
    )
    where: Mapping[str, str] | None = key(
        Role.READING, v.pairs("state=Psi+ or bit2=0"), "keep only these rows or shots: state=Psi+, or bit2=0"
    )
    bits: tuple[int, ...] | None = key(
        Role.READING,
        v.bits,
        "the bits that are the parties, in order, such as 3,0,1; the rest are summed over",
    )
    rename: Mapping[str, str] | None = key(
        Role.READING, v.pairs("P=D,M=A"), "the file's words for ours, such as z_basis=ZZ or P=D,M=A"
    )
    plates: tuple[str, ...] | None = key(
        Role.READING, v.plates, "the angles are of wave plates, in the light's order: hwp, hwp,qwp or qwp,hwp"
    )
    design: str = key(
        Role.CLAIM,
        v.choice("blocks", "random"),
        "blocks for a steady source; random if each shot's setting was drawn at random, and then the source may drift",
        "blocks",
    )
    probabilities: Mapping[str, float] | None = key(
        Role.GAME,
        game_values.probabilities,
        "of the random settings, relative, such as Z=10; the rest have 1",
    )
    phase: float | str = key(
        Role.CLAIM,
        game_values.phase,
        "of the state ghz, in radians, such as pi/2; or any, for method tail",
        0.0,
    )
    graph: str | None = key(
        Role.CLAIM,
        game_values.graph,
        "of the state graph, or for edges: line, ring, 0-1,1-2, or a file of pairs",
    )
    inequality: Mapping[str, float] | str = key(
        Role.GAME,
        game_values.inequality,
        "for bell: chsh, or coefficients such as 00=1,01=1,10=1,11=-1",
        "chsh",
    )

    method_is_open: bool = (
        False  # no key: whether `method` was left to its default, which the data's size decides
    )

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Job":
        """Check the keys and how they combine, and fill in the defaults. None stands for a key not given."""
        keys = checked(given)
        implied = dict(PAPER) if keys.get("preset") == "paper" else {}
        if keys.get("criterion") == "python":
            implied["maximizer"] = "annealing"
        if keys.get("criterion") in GAME_CRITERIA:
            implied["method"] = "tail"
        job = cls(**{**implied, **keys}, method_is_open="method" not in implied | keys)
        if reason := why_undefined(job):
            raise InputError(reason)
        return job

    @property
    def reading(self) -> ReadOptions:
        return ReadOptions(**self.with_role(Role.READING))

    def with_role(self, *roles: Role) -> dict[str, Any]:
        return {name: getattr(self, name) for name, entry in KEYS.items() if entry.metadata["role"] in roles}

    @property
    def used_operands(self) -> set[str]:
        """Which of the `TARGET_KEYS` the criterion or the bound needs."""
        used = set(
            CRITERIA[self.criterion].keys if self.criterion in CRITERIA else GAME_CRITERIA[self.criterion]
        )
        if self.bound and self.criterion != "schmidt":
            used |= {"fidelity": {"state"}, "negativity": {"cut"}}.get(self.bound, set())
        if "state" in used:
            used |= {"ghz": {"phase"}, "graph": {"graph"}}.get(self.state_name or "", set())
        return used

    @property
    def state_name(self) -> str | None:
        return self.state.lower() if isinstance(self.state, str) else None

    def precision_at(self, dimension: int) -> float:
        return self.precision or 0.03 * dimension / 4

    def chains_at(self, dimension: int) -> int:
        """How many chains run. From four qubits on they end far below the maximum, and would check nothing."""
        unasked = self.chains is None and self.steps is None and self.maximizer == "convex"
        return 0 if unasked and dimension >= 16 else self.chain_count

    @property
    def chain_count(self) -> int:
        """How many chains run at a small dimension. The walk knows neither mixtures over cuts nor a tolerance."""
        if self.method == "tail" or not CRITERIA[self.criterion].walkable or self.tolerance:
            return 0
        if self.chains is not None:
            return self.chains
        return 16 if self.maximizer == "annealing" and self.criterion != "python" else 8


KEYS: dict[str, Field[Any]] = {entry.name: entry for entry in fields(Job) if entry.metadata}


def checked(given: Mapping[str, Any]) -> dict[str, Any]:
    """Each given key in its proper form."""
    found = {}
    for name, value in given.items():
        if name.replace("-", "_") in FLAGS_ONLY:
            raise InputError(
                f"{name!r} is no job key. Pass --{name.replace('_', '-')} to `hpcev run` instead."
            )
        if name not in KEYS and isinstance(value, Mapping):
            raise InputError(
                f"unknown key {name!r}. A job has no sections: remove [{name}], and keep its keys."
            )
        if name not in KEYS:
            (nearest,) = get_close_matches(name.lower().replace("-", "_"), KEYS, n=1, cutoff=0)
            raise InputError(f"unknown key {name!r}. The nearest known key is {nearest!r}.")
        if value is not None:
            found[name] = v.allowed(name, value, KEYS[name].metadata["check"])
    return found
