"""Trying the keys that might settle a refusal, so that its message ends in those that read the file."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from hpcev.errors import InputError
from hpcev.readers.decode.sheet import Sheet
from hpcev.readers.doubts import Doubt, Keys, as_flags, combined, with_keys
from hpcev.readers.joining import joined
from hpcev.readers.options import ReadOptions
from hpcev.readers.readout import Found

Reader = Callable[[ReadOptions], Found]
SHOWN = 4
# Each try reads the whole file again.
TRIES, TRIES_IF_LONG, LONG = 24, 4, 50_000


@dataclass
class Trials:
    read: Reader
    options: ReadOptions
    left: int = TRIES
    failures: list[tuple[Keys, str]] = field(default_factory=list)

    def working(self, keys: Keys) -> Iterator[tuple[Keys, Found]]:
        """These keys if they read the file, or else with the further ones that their refusal asks for."""
        if self.left <= 0 or not as_flags(self.options, keys).isprintable():
            return
        self.left -= 1
        options = with_keys(self.options, keys)
        try:
            found = self.read(options)
            # One of several files need not be a whole data set.
            if not options.join and len(joined([found], options).dims) < 2:
                raise InputError("the data are of one party.")
        except InputError as error:
            further = [combined(keys, choice) for choice in error.choices] if isinstance(error, Doubt) else []
            # A further key only adds to those chosen: it must not take one back.
            if not (further := [more for more in further if more != keys and combined(more, keys) == more]):
                self.failures.append((keys, str(error)))
            for more in further:
                yield from self.working(more)
        else:
            yield keys, found

    def conclusion(self, working: list[Keys], condition: str = "This") -> str:
        flags = list(dict.fromkeys(as_flags(self.options, keys) for keys in working))
        if len(flags) > 1:
            return (
                f" Each of these reads it, and only you know which is right: {'  or  '.join(flags[:SHOWN])}"
            )
        if flags:
            return f" {condition} reads it: {flags[0]}"
        return f" The keys that were tried then met this: {self.failures[0][1]}" if self.failures else ""


def proposing(read: Reader, options: ReadOptions, sheet: Sheet) -> Found:
    try:
        return read(options)
    except Doubt as error:
        # Its traceback would keep the whole table alive during the tries.
        doubt = error.with_traceback(None)
    trials = Trials(read, options, tries_for(sheet))
    results = [[keys for keys, _ in islice(trials.working(choice), 2)] for choice in doubt.choices]
    settling = [choice for choice, found in zip(doubt.choices, results, strict=True) if found]
    # Each choice is shown once before any is shown twice.
    working = [found[rank] for rank in range(2) for found in results if rank < len(found)]
    if doubt.obstacle and working and not results[0] and trials.failures:
        otherwise = trials.conclusion(working, "If it does not, this")
        raise InputError(f"{doubt.cause} {doubt.obstacle} {trials.failures[0][1]}{otherwise}")
    raise InputError(doubt.message(settling[:SHOWN]) + trials.conclusion(working))


def tries_for(sheet: Sheet) -> int:
    try:
        return TRIES_IF_LONG if any(islice(sheet.rows(), LONG, None)) else TRIES
    except InputError:
        return 1
