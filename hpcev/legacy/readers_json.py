"""The reader of JSON counts under its released name."""

from pathlib import Path
from typing import Any

from hpcev.counts import Counts
from hpcev.counts.convert import as_counts
from hpcev.readers.guess.shapes import are_projectors, shape_of
from hpcev.readers.interpret.trees import by_projector, interpreted
from hpcev.readers.joining import joined
from hpcev.readers.options import ReadOptions


def read(document: Any, path: Path | None, options: ReadOptions) -> Counts | None:
    """Counts by projector or by setting, with their effects."""
    if are_projectors(document, options):
        return as_counts(joined([by_projector(document, options)], options))
    shape = shape_of(document, options)
    if shape is None or shape.kind != "by setting":
        return None
    return as_counts(joined([interpreted(document, shape, options)], options))
