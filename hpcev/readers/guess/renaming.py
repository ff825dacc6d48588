"""A `rename` for labels that are refused as settings."""

from collections.abc import Sequence
from dataclasses import replace

from hpcev.errors import InputError
from hpcev.readers.cells.settings import as_flag, guessed_renaming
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
