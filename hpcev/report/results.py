"""Several results as one value, for Python and for notebooks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Any, overload

from hpcev.report.columns import records
from hpcev.report.entry import Entry
from hpcev.report.table import as_html, as_text
from hpcev.report.text import some
from hpcev.result import Result
from hpcev.system.console import for_print

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Results(Sequence[Result]):
    """A sequence of `Result`, which prints as a table. A task with no result has a row there, and is no item."""

    def __init__(self, results: Iterable[Result] = ()) -> None:
        self._results = tuple(results)
        self._entries = tuple(map(Entry.of, self._results))

    @classmethod
    def of(cls, entries: Sequence[Entry]) -> "Results":
        results = cls(entry.result for entry in entries if entry.result)
        results._entries = tuple(entries)
        return results

    @property
    def failures(self) -> tuple[Entry, ...]:
        """The tasks and files with no result. Each has a `name`, a `task`, a `state` and a `message`."""
        return tuple(entry for entry in self._entries if entry.result is None)

    def __len__(self) -> int:
        return len(self._results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> "Results": ...
    def __getitem__(self, index: int | slice) -> "Result | Results":
        if isinstance(index, slice):
            return Results(self._results[index])
        return self._results[index]

    def __repr__(self) -> str:
        return for_print(as_text(self._entries)) if self._entries else "No results."

    def _repr_html_(self) -> str | None:
        """What Jupyter shows."""
        return as_html(self._entries) if self._entries else None

    def to_pandas(self) -> Any:
        """A DataFrame with the columns of `hpcev report --csv`, and a row for each task. It needs pandas."""
        try:
            pandas = import_module("pandas")
        except ImportError:
            raise ImportError("to_pandas needs pandas. Install it with `pip install pandas`.") from None
        columns, rows = records(self._entries)
        frame = pandas.DataFrame(rows, columns=columns)
        return frame.astype(
            {"confidence": float, "sigmas": float, "verified": "boolean", "in_doubt": "boolean"}
        )

    def plot(self, x: str | None = None) -> "Figure":
        """The main picture, as a Matplotlib figure. `x` names the parameter that goes along the axis."""
        from hpcev.report.plots import series_figure  # Matplotlib is slow to import.

        return series_figure(self._entries, x)

    def warning_messages(self) -> Iterator[str]:
        """Each failure, and each warning once, with the tasks that have it."""
        for entry in self.failures:
            yield f"{entry.state}: {entry.message}"
        names = defaultdict(list)
        for result in self:
            for caveat in result.warnings:
                names[caveat].append(result.task.name)
        for caveat, tasks in names.items():
            yield f"{caveat.code}: {caveat.message} (In {some(tasks, 3)}.)"
