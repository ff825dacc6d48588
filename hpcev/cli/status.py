"""The exit statuses, and the errors that lead to them."""

from collections.abc import Callable

from hpcev.cli.speaking import remark
from hpcev.errors import ComputeError, InputError

FAILED = 1
BAD_INPUT = 2
STOPPED = 75


def reported(error: InputError | ComputeError) -> int:
    """Show the error's message, and return its exit status."""
    remark(f"hpcev: error: {error}")
    return BAD_INPUT if isinstance(error, InputError) else FAILED


def reporting_errors(action: Callable[[], int]) -> int:
    """Turn an error that has a message for the user into that message and its exit status."""
    try:
        return action()
    except (InputError, ComputeError) as error:
        return reported(error)
    except BrokenPipeError:
        return FAILED
    except KeyboardInterrupt:
        return FAILED
