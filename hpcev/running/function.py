"""A witness given as code. This is the only place where hpcev runs a user's file."""

import inspect
import sys
import tokenize
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from numbers import Number
from pathlib import Path
from types import ModuleType

import numpy as np

from hpcev.algebra import Array, power, projector, random_state, random_vector
from hpcev.counts import Counts
from hpcev.errors import InputError
from hpcev.likelihood.criteria.python import BlackBox
from hpcev.tree import digest


@dataclass(frozen=True)
class FileFunction:
    """It carries its source, so every rank runs the text that the root read."""

    path: str
    name: str
    source: str

    @classmethod
    def load(cls, path: Path, name: str) -> "FileFunction":
        try:
            with tokenize.open(path) as file:
                function = cls(str(path.absolute()), name, file.read())
        except (OSError, SyntaxError, UnicodeError) as error:
            raise InputError(f"witness: {path} cannot be read: {error}. Check the path.") from None
        compiled(function)
        return function

    def __call__(self, state: Array) -> float:
        return compiled(self)(state)


@cache
def compiled(function: FileFunction) -> Callable[[Array], float]:
    module = sys.modules["hpcev_witness"] = ModuleType("hpcev_witness")
    module.__file__ = function.path
    if (folder := str(Path(function.path).parent)) not in sys.path:
        sys.path.append(folder)
    try:
        exec(compile(function.source, function.path, "exec", dont_inherit=True), module.__dict__)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"witness: {function.path} fails to load: {type(error).__name__}: {error}. Mend it."
        ) from None
    if not callable(found := getattr(module, function.name, None)):
        raise InputError(f"witness: {function.path} defines no function {function.name!r}. Check its name.")
    return found


def function_source(function: Callable[[Array], float]) -> str:
    """Its text. For a function passed from Python, a hash of the numbers that it refers to follows."""
    if isinstance(function, FileFunction):
        return f"{function.source}\n# witness: {function.name}\n"
    try:
        source = inspect.getsource(function)
    except (OSError, TypeError):
        source = getattr(function, "__qualname__", type(function).__qualname__)
    known = list(getattr(function, "__dict__", {}).values())
    if isinstance(function, partial):
        known += [*function.args, *function.keywords.values()]
    if inspect.isfunction(function):
        seen = inspect.getclosurevars(function)
        known += [*seen.nonlocals.values(), *seen.globals.values(), *(function.__defaults__ or ())]
    numbers = [np.asarray(value) for value in known if isinstance(value, Number | np.ndarray)]
    return f"{source}\n# numbers: {digest({str(i): x for i, x in enumerate(numbers) if x.dtype != object})}\n"


def function_values(function: Callable[[Array], float], counts: Counts) -> Array:
    """Its values, to six digits, at fixed states and near the data. They show a change in what it imports."""
    rng, d = np.random.default_rng(0), counts.dimension
    states = [0.9 * projector(random_vector(rng, d)) + 0.1 * random_state(rng, d) for _ in range(16)]
    observed = np.tensordot(counts.counts, counts.effects, 1)
    states += [counts.physical(power(observed / np.linalg.norm(observed, 2), k)) for k in (4, 16, 64)]
    values = np.clip([BlackBox(counts.dims, function, "").value(state) for state in states], -1e300, 1e300)
    return np.round(values / max(abs(values).max(), 1e-9), 6) + 0.0
