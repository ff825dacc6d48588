"""From the counts of a quantum experiment to a rigorous confidence that the state was entangled."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hpcev import legacy
from hpcev.errors import ComputeError, InputError
from hpcev.version import VERSION

if TYPE_CHECKING:
    from hpcev.api import circuits, load_result, load_results, read_counts, sweep, verify
    from hpcev.counts import Counts, Shots
    from hpcev.report.results import Results
    from hpcev.result import Result, ResultWarning

__all__ = [
    "ComputeError",
    "Counts",
    "InputError",
    "Result",
    "ResultWarning",
    "Results",
    "Shots",
    "circuits",
    "load_result",
    "load_results",
    "read_counts",
    "sweep",
    "verify",
]
__version__ = VERSION

legacy.install()


def __getattr__(name: str) -> Any:
    # Imported late, so that the command has its signal handlers before anything slow happens.
    if name in __all__:
        return getattr(import_module("hpcev.api"), name)
    return legacy.old_name(__name__, name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
