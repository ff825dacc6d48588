"""Where the names of earlier releases are now. The old ones keep working, with a warning of deprecation."""

import sys
import warnings
from collections.abc import Callable, Sequence
from functools import partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any, TypeVar

Renamed = TypeVar("Renamed", bound=Callable[..., Any])


def _into(new: str, old: str, names: str) -> dict[str, str]:
    return {f"{old}{name}": f"{new}{name}" for name in names.split()}


_TABLES = (
    "angles columns delimited durations ending grid header headings kwiat_rows long names pooling "
    "projectors records rows table tallies totals transposed wide workbook"
)
# From an old module, or an old `module:name`, to the new one. Both are below `hpcev`.
MOVES = {
    **_into("job.", "", "analysis audit caveats expressions"),
    **_into("planning.", "", "plan simulate"),
    **_into("likelihood.", "", "confidence criteria evidence fit kernels maximum proof search"),
    **_into("likelihood.criteria.", "criteria.", "base fidelity gme linear negativity nonlinear ppt python"),
    **_into("likelihood.evidence.", "evidence.", "annealed box chart estimate logsum products schedule"),
    **_into(
        "likelihood.kernels.",
        "kernels.",
        "box compile functions hamiltonian hermitian lanes metropolis sparse",
    ),
    **_into(
        "likelihood.maximum.", "maximum.", "annealing certificate climb convex found maximizer membership"
    ),
    **_into("likelihood.maximum.", "maximum.", "program sets"),
    **_into("likelihood.peak:", "likelihood:", "BATCH_ENTRIES Peak analytic_centre centre_root find_peak"),
    **_into("likelihood.peak:", "likelihood:", "ln_likelihood"),
    **_into(
        "readers.", "counts.", "arithmetic array_times arrays hdf5 json_counts json_tables json_text kwiat"
    ),
    **_into("readers.", "counts.", "labels matlab npy numbers options reading tables text"),
    **_into("readers.kwiat.", "counts.kwiat.", "literal records rows text"),
    **_into("readers.tables.", "counts.tables.", _TABLES),
    **_into("readers:", "counts:", "ReadOptions read"),
    **_into("readers.labels:", "counts.qubits:", "from_letters in_order"),
    **_into("counts.checks:", "counts.numbers:", "check_times whole_counts"),
    **_into("algebra.witnesses:", "criteria.linear:", "ROUNDING STARTS least_on_products"),
    **_into("result:", "confidence:", "METHODS sigmas"),
    "counts.messages": "errors",
    "counts.qiskit": "readers.sdks.qiskit_experiments",
    "criteria.cuts": "algebra.cuts",
    "decidable": "likelihood.coverage",
    "decidable:undecidable": "likelihood.coverage:missing_settings",
    "job.keys:LEAST_DECIDING_CHAINS": "job.combinations:LEAST_DECIDING_CHAINS",
    "job.tasks:Problem": "job.problem:Problem",
    "measurement": "counts.measurement",
    "plan:Luck": "planning.plan:SamplingNoise",
    "sitting": "job.runner",
    "sitting:Sitting": "job.runner:TaskRunner",
    "work": "parallel.work",
}


class MovedWarning(DeprecationWarning):
    """A name of an earlier release was used."""


def install() -> None:
    sys.meta_path.insert(0, _Finder())


def old_name(module: str, name: str) -> Any:
    """What `name` was in the old `module`: a name that has moved, or a submodule that has."""
    short = module.removeprefix("hpcev").lstrip(".")
    if new := MOVES.get(f"{short}:{name}"):
        _warn(f"{module}.{name}", f"hpcev.{new.replace(':', '.')}")
        place, _, attribute = new.partition(":")
        return getattr(import_module(f"hpcev.{place}"), attribute)
    if f"{short}.{name}".lstrip(".") in MOVES:
        return import_module(f"{module}.{name}")
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def formerly(**new_names: str) -> Callable[[Renamed], Renamed]:
    """Keep the old names of a function's arguments, or of a class's fields and methods."""

    def with_old_arguments(function: Any) -> Any:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            for old in new_names.keys() & keywords.keys():
                _warn(f"the argument {old}", new_names[old])
                keywords[new_names[old]] = keywords.pop(old)
            return function(*arguments, **keywords)

        return call

    def old_attribute(old: str, instance: Any) -> Any:
        _warn(f"{type(instance).__name__}.{old}", new_names[old])
        return getattr(instance, new_names[old])

    def decorate(renamed: Any) -> Any:
        renamed.former_names = tuple(new_names)
        if not isinstance(renamed, type):
            return with_old_arguments(renamed)
        for old in new_names:
            setattr(renamed, old, property(partial(old_attribute, old)))
        renamed.__init__ = with_old_arguments(renamed.__init__)  # type: ignore[misc]
        return renamed

    return decorate


def _warn(old: str, new: str) -> None:
    """Blame the first caller outside this module and the import system, since only it can be changed."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith((__name__, "importlib")):
        # The warnings module skips the frozen frames of the import system by itself.
        level, frame = level + ("importlib._bootstrap" not in frame.f_code.co_filename), frame.f_back
    warnings.warn(f"{old} is deprecated: use {new}.", MovedWarning, stacklevel=level)


class _Finder:
    """Finds the old modules, and those that are in their old place but have lost a name."""

    def __init__(self) -> None:
        self.thinned = {old.split(":")[0] for old in MOVES if ":" in old}

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, short = name.partition(".")
        if package == "hpcev" and short in MOVES:
            return ModuleSpec(name, _Alias(name, ""))
        if package == "hpcev" and short in self.thinned:
            spec = PathFinder.find_spec(name, path)
            if spec and isinstance(spec.loader, SourceFileLoader):
                spec.loader = _WithOldNames(name, spec.loader.path)
            return spec
        return None


class _Alias(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        """The old module is the new one itself, so that patching either changes both."""
        new = f"hpcev.{MOVES[self.name.removeprefix('hpcev.')]}"
        _warn(self.name, new)
        sys.modules[self.name] = found = import_module(new)
        vars(found)["__getattr__"] = partial(old_name, self.name)


class _WithOldNames(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(old_name, self.name)
