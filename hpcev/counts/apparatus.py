"""What is stated of the apparatus, as one value that both analyses take."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Apparatus:
    """The default is an ideal apparatus."""

    tolerance: float = 0.0  # how far each setting's outcomes may be off, in total variation distance
