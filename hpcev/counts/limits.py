"""The largest input that hpcev reads. Each limit is checked before the memory that it guards is taken."""

from collections.abc import Sequence
from math import prod

from hpcev.errors import InputError

MAX_DIMENSION = 32
MAX_EFFECTS = 10**6
MAX_EFFECT_BYTES = 2 * 10**9
MAX_INPUT_BYTES = 10**9
MAX_DEPTH = 32
# Beyond this, the rounding of ln L in double precision approaches a tenth of a digit of confidence.
MAX_TOTAL = 10**13
# Shots hold no matrices, and reach much further.
MAX_PARTIES = 1000
MAX_LEVELS = 1000
MAX_SETTINGS = 10**5
MAX_BITS = 10**4  # of an outcome, with its flags and spare bits


def check_qubits(qubits: int) -> None:
    if qubits >= MAX_DIMENSION.bit_length():
        raise InputError(
            f"{qubits} qubits are past the limit of dimension {MAX_DIMENSION} "
            f"({MAX_DIMENSION.bit_length() - 1} qubits) for a density matrix. "
            'Use method = "tail", which needs none, on counts by setting.'
        )


def check_parties(parties: int) -> None:
    if parties > MAX_PARTIES:
        raise InputError(f"{parties} parties are past the limit of {MAX_PARTIES}. Analyse a smaller state.")


def check_settings(settings: int) -> None:
    if settings > MAX_SETTINGS:
        raise InputError(
            f"{settings} settings are past the limit of {MAX_SETTINGS}. Keep those that the criterion uses."
        )


def check_bits(width: int, rows: int = 1) -> None:
    if width > MAX_BITS:
        raise InputError(f"an outcome of {width} bits is past the limit of {MAX_BITS}. Save fewer of them.")
    check_bytes(width * rows, "the table of bits", MAX_EFFECT_BYTES)


def check_dims(dims: Sequence[int]) -> None:
    if not dims or min(dims) < 2:
        raise InputError(f"dims is {list(dims)[:8]}. Give each party's dimension, 2 or more, such as [2, 2].")
    if len(dims) > MAX_DIMENSION or prod(dims) > MAX_DIMENSION:
        raise InputError(
            f"dims = {list(dims)[:8]} is past the limit of dimension {MAX_DIMENSION}. "
            'Use method = "tail" on counts by setting, or analyse a subspace.'
        )


def check_effects(number: int, dimension: int) -> None:
    """Refuse `number` complex matrices of this dimension if they are too large or too many."""
    if not 2 <= dimension <= MAX_DIMENSION:
        raise InputError(
            f"the effects have the dimension {dimension}, below 2 or past the limit of "
            f"dimension {MAX_DIMENSION}. "
            'Check their axes, or give counts by setting for method = "tail".'
        )
    if number > MAX_EFFECTS or 16 * number * dimension**2 > MAX_EFFECT_BYTES:
        raise InputError(
            f"{number} effects of dimension {dimension} are past the limit of a million effects or 2 GB "
            "of them. Use fewer distinct settings."
        )


def check_array(name: str, shape: Sequence[int], itemsize: int) -> None:
    """Refuse a stored array by its declared shape. A few stored bytes can declare any size."""
    if len(shape) == 3 and name.lower() in ("effects", "emn"):
        # The effects' index comes first or last, so the middle axis is always the dimension.
        check_effects(prod(shape) // max(1, shape[1]) ** 2, shape[1])
    elif max(shape, default=0) > MAX_EFFECTS or prod(shape) > 100 * MAX_EFFECTS:
        raise InputError(f"{name} is past the limit of a million effects. Add up repeated rows.")
    check_bytes(prod(shape) * itemsize, name, MAX_EFFECT_BYTES)


def check_bytes(size: int, what: str, limit: int = MAX_INPUT_BYTES) -> None:
    if size > limit:
        raise InputError(
            f"{what} takes {size / 1e9:.3g} GB, past the limit of {limit / 1e9:.3g} GB. "
            "Add up repeated rows, and leave out what is not counts."
        )
