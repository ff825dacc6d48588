"""A `rename` for labels that are refused as settings."""

import re
from collections.abc import Sequence
from dataclasses import replace

from hpcev.errors import InputError
from hpcev.readers.doubts import as_flag
from hpcev.readers.joining import gathered
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found, Readout


def proposed_rename(parts: Sequence[Found], options: ReadOptions) -> str:
    """A sentence to end a refusal with, or "" if the labels suggest no key that works."""
    labels = ["".join(label or "") for part in parts if isinstance(part, Readout) for label in part.labels]
    if options.rename or options.settings or not (guess := guessed_renaming(labels)):
        return ""
    try:
        gathered(parts, replace(options, rename=guess))
    except InputError:
        return ""
    return f" This was tried, and reads the file: {as_flag('rename', guess)}"


def guessed_renaming(labels: Sequence[str]) -> dict[str, str]:
    """A `rename` to propose, if each label names a basis of its own."""
    bases = {label: basis for label in labels if (basis := basis_named_in(label)) and "," not in label}
    return bases if len(set(bases.values())) == len(set(labels)) else {}


def basis_named_in(label: str) -> str | None:
    """The one word over X, Y and Z in a longer name.

    >>> basis_named_in("z_basis_counts"), basis_named_in("countsXX"), basis_named_in("x_and_y")
    ('Z', 'XX', None)
    """
    words = [word for word in re.findall("[A-Z]+(?![a-z])|[A-Z]?[a-z]+", label) if not word.strip("XYZxyz")]
    return words[0].upper() if len(words) == 1 else None
