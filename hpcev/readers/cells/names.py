"""What a column's name says about it."""

import re
import unicodedata
from collections.abc import Sequence, Set
from dataclasses import dataclass
from functools import cached_property, lru_cache

from hpcev.readers.cells.labels import is_outcome
from hpcev.readers.cells.numbers import tidy
from hpcev.readers.cells.vocabulary import (
    APPARATUS,
    CLOCK,
    COUNT,
    DEGREES,
    DETECTOR,
    FILLER,
    FOREIGN,
    GLUED,
    GREEK,
    NAMING,
    OUTCOME,
    PARTIES,
    PLATE,
    POLARISER,
    PROJECTOR,
    RATE,
    SETTING,
    SINGLES,
    TIME,
    TIME_UNITS,
)
from hpcev.readers.cells.vocabulary import vocabulary as vocabulary

# Around the outcome in a heading. R and MATLAB put an x before a name that starts with a digit.
BEFORE, AFTER = r"(?:(?:counts?|coinc[a-z]*|anzahl|cc|[ncx])[ _.]?)?[(|]?", r"[)>⟩]?(?:[ _]\(?counts?\)?)?"
# Plus and minus, a splitter's ports by the light that they pass, spins, bits, and outcomes after parties' names.
WHOLE_SETS = [
    re.compile(f"{BEFORE}({word}){AFTER}", re.IGNORECASE)
    for word in ("[pm]+", "[hv]+", "[↑↓]+", "[01]+", "A[-+01][ _]?B[-+01](?:[ _]?C[-+01])?")
]
AS_SIGNS = str.maketrans("PMHV↑↓", "+-+-+-", "ABC_ ")


@dataclass(frozen=True)
class Name:
    words: tuple[str, ...]  # outside brackets
    unit: tuple[str, ...]  # inside brackets, or after a slash

    @property
    def parts(self) -> tuple[str, ...]:
        return self.words + self.unit

    def has(self, words: Set[str]) -> bool:
        return not words.isdisjoint(self.parts)

    @property
    def seconds(self) -> float | None:
        """The unit of time that the name ends in."""
        return TIME_UNITS.get(self.parts[-1]) if self.parts else None

    @cached_property
    def role(self) -> str | None:
        """setting, outcome, projector, angle, count or time. A rate has the role count, and needs `scale`."""
        rest = set(self.words) - FILLER
        if self.words and rest <= COUNT | RATE | {"per", "s", "sec", "second"}:
            return "count" if rest or self.words in (("n",), ("number",), ("n", "ab")) else None
        if self.has(CLOCK) or self.has(PLATE) or self.has(APPARATUS - {"run", "sample"}):
            return None
        timed = self.has(TIME) or self.words == ("t",) or {*self.words[-1:], *self.unit} & {"s", "ms", "min"}
        # In basis_s and basis_i, the s is the signal.
        if timed and not self.has(COUNT | RATE | SETTING | OUTCOME | PROJECTOR | POLARISER | GREEK):
            return None if self.has(SINGLES) or "1" in self.unit else "time"
        for role, words in (
            ("angle", POLARISER | GREEK),
            ("outcome", OUTCOME),
            ("projector", PROJECTOR),
            ("setting", SETTING),
        ):
            if self.has(words) and not self.has(COUNT | RATE):
                return role
        placed = self.rank is not None or self.party in (("s",), ("i",))
        return "angle" if self.has(DEGREES) and placed else None

    @property
    def is_rate(self) -> bool:
        """Whether a count column's name or unit says that it holds something other than raw counts."""
        unit = " ".join(word for word in self.unit if word not in COUNT | FILLER)
        # "per 10 s" is how long each row was counted.
        duration = re.fullmatch(r"(?:(?:in|per) )?(?:[2-9]|\d\d+) (?:s|sec|min)", unit)
        return self.has(RATE) or not set(self.words) <= COUNT | FILLER or bool(unit and not duration)

    @property
    def party(self) -> tuple[str, ...]:
        """What is left of the name without its role: ("a",) for basis_a."""
        known = SETTING | OUTCOME | PROJECTOR | POLARISER | DEGREES | DETECTOR | {"theta", "θ"}
        short = {"signal": "s", "idler": "i"}
        return tuple(short.get(word, word) for word in self.parts if word not in known)

    @property
    def rank(self) -> int | None:
        """The party's place, if the name gives it by a number, a letter or a name such as Bob."""
        # Beside Bob's name, a number is his channel or wavelength.
        ranks = {PARTIES[word] for word in self.party if word in PARTIES and len(word) > 2} or {
            int(word) if word.isdecimal() else PARTIES[word]
            for word in self.party
            if word in PARTIES or (word.isdecimal() and len(word) < 4)
        }
        return ranks.pop() if len(ranks) == 1 else None


@lru_cache(maxsize=4096)
def parse_name(text: str) -> Name:
    """
    >>> parse_name("AngleB [deg]")
    Name(words=('angle', 'b'), unit=('deg',))
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", tidy(text)[:200]).casefold()
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    parts = re.split(r"[(\[/]", text, maxsplit=1)
    words, unit = (tuple(re.findall(r"[^\W\d_]+|\d+|[°%]", part)) for part in (*parts, "")[:2])
    return Name(tuple(part for word in words for part in _unglued(word)), unit)


def _unglued(word: str) -> list[str]:
    match = GLUED.fullmatch(word)
    return list(filter(None, match.groups())) if match else [word]


def _outcome_heading(text: str) -> str | None:
    """The outcome that heads a column of a wide table: 01 for "01", "N_01" or "counts(01)"."""
    outcome = re.sub(r"(?i)^(?:counts?|coinc[a-z]*|cc|[ncp])[\s_]*(?=[-+01TR(\[|])", "", tidy(text))
    outcome = re.sub(r"(?i) ?[(\[](?:counts?|cts)[)\]]$", "", outcome)
    return outcome if is_outcome(outcome) else None


def outcome_headings(names: Sequence[str]) -> dict[int, str]:
    """The columns that outcomes head, with those outcomes.

    Some spellings could mean other things, and count only if all 2^n of them are there.

    >>> outcome_headings(["basis", "N_pp", "N_pm", "N_mp", "N_mm"])
    {1: '++', 2: '+-', 3: '-+', 4: '--'}
    """
    plain = {column: outcome for column, name in enumerate(names) if (outcome := _outcome_heading(name))}
    # Beside DD, HH is a projector and no pair of ports.
    projectors = any(re.fullmatch("(?:.*[ _])?(?:D{2,}|R{2,})", tidy(name).upper()) for name in names)
    for pattern in WHOLE_SETS if len(plain) < 3 and not projectors else ():
        matches = {
            column: match for column, name in enumerate(names) if (match := pattern.fullmatch(tidy(name)))
        }
        words = {column: match[1].upper().translate(AS_SIGNS) for column, match in matches.items()}
        if len(words) > 2 and {2 ** len(word) for word in words.values()} == {len(set(words.values()))}:
            return words
    return plain


def spelling(name: str) -> str:
    """A heading without the outcome that it ends in."""
    return re.sub(r"[0-9pm+-](?=[0-9pm+-]*\W*$)", "#", name.lower())


def plain_name(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", tidy(text)).casefold().split())


def same_name(first: str, second: str) -> bool:
    return plain_name(first) == plain_name(second)


@lru_cache(maxsize=256)
def names_foreign(text: str) -> bool:
    """Whether a text is a name such as "Run 2: dark counts", and no remark such as "dark counts: 200"."""
    words = {word for word in parse_name(text.lstrip("#%/ ")).words if not re.fullmatch(r"\d", word)}
    return bool(words & FOREIGN) and words <= FOREIGN | NAMING
