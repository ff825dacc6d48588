"""Dictionaries of counts as Python prints them, bare or in `Counter(…)`. They are parsed, never run."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from hpcev.counts.limits import MAX_DEPTH
from hpcev.errors import InputError, quoted
from hpcev.readers.cells.settings import is_setting
from hpcev.readers.decode.json_text import unique_keys
from hpcev.readers.options import ReadOptions

# What stands around one value and adds nothing to it.
WRAPPER = (
    r"(?:(?:collections\.)?(?:Counter|OrderedDict|defaultdict)|Counts|dict|(?:np\.|numpy\.)(?:u?int|float|str)\w{1,2})"
    r"\((?:<class '\w+'>,|int,)?"
)
TOKEN = re.compile(
    rf"""\s*+({WRAPPER}|'[^'\n\\]*+'|"[^"\n\\]*+"|[-+]?[0-9]++(?:\.[0-9]*+)?(?:[eE][-+]?[0-9]++)?|\.\.\.|\w++|\S|\Z)"""
)
FLAT = re.compile(r"""\{[0-9a-fx'" :,\n]*+\}""")
OPENING = rf"(?:(?:{WRAPPER}|\[)\s*+){{0,4}}"
# A value, or a comment, which hides any value in it.
VALUE = re.compile(rf"^[ \t]*+(?:#|//).*|({OPENING}\{{|{WRAPPER}|\[\s*+(?:\[\s*+)?'[01 ]++')", re.MULTILINE)
STARTS = re.compile(
    rf"""\s*+(?:{WRAPPER}|{OPENING}(?:\{{\s*+(?:['‘(0-9]|np\.)|{WRAPPER})|\[\s*+(?:\[\s*+)?'[01 ]++')"""
)
ENTRY = re.compile(r"""['"‘’“”](?:[01][01 ]*+|0x[0-9a-f]++)['"’”]\)?\s*+:\s*+(?:np\.\w++\()?[0-9]""")
# A dictionary whose first key is a tuple of bits, an eigenvalue or a decimal outcome.
UNQUOTED_ENTRY = re.compile(
    r"\{\s*+(?:\([-+01, ]++\)|(?:np\.\w++\()?[-+]?[0-9.]++\)?)\s*+:\s*+(?:np\.\w++\()?[0-9]"
)
BARE = re.compile(rf"^(?:[^\s{{\"][^{{\n]{{0,80}}+)?\{{\s*+{ENTRY.pattern}", re.MULTILINE)
COLOUR = re.compile(r"\x1b\[[0-9;]*m")  # as a terminal's log keeps it
QUOTES = str.maketrans("‘’“”\u00a0", "''\"\" ")
CONSTANTS = {"None": None, "True": True, "False": False, "null": None, "true": True, "false": False}
CLOSING = {"{": "}", "[": "]", "(": ")"}


@dataclass(frozen=True)
class Printed:
    document: Any
    statements: tuple[str, ...]
    remedy: str = ""  # to add if the document is refused
    before: str = ""  # the text before the first dictionary
    between: str = ""  # and the rest of the text beside them


def starts(text: str) -> bool:
    return bool(STARTS.match(text))


def holds_counts(text: str) -> bool:
    # In a cell of a CSV file, quotes are doubled.
    start = COLOUR.sub("", text[: 2**20]).replace('""', '"')
    return bool(ENTRY.search(start) or UNQUOTED_ENTRY.search(start))


def has_several(text: str) -> bool:
    """Whether dictionaries of counts follow one another, which no one JSON value has."""
    return len(list(islice(BARE.finditer(text), 2))) == 2 and not text.lstrip().startswith("[")


def parse_printed(text: str, options: ReadOptions) -> Printed:
    """One value, or a list of all. Where each follows the name of a setting, records of the two.

    >>> parse_printed("Counter({'00': 3})\\n{'11': np.int64(4)}", ReadOptions()).document
    [{'00': 3}, {'11': 4}]
    """
    text = COLOUR.sub("", text) if "\x1b" in text else text
    parser = _Parser(text if text.isascii() else text.translate(QUOTES))
    values, gaps = [], []
    for start, end, value in parser.values():
        values.append(value)
        gaps.append((start, parser.text[start:end]))
    gaps.append((parser.position, parser.text[parser.position :]))
    if not values:
        raise InputError("the counts are in a comment, or in no dictionary. Print them as {'00': 12, …}.")
    for start, gap in gaps:
        if stray := ENTRY.search(re.sub(r"(?m)^[ \t]*(?:#|//).*", lambda line: " " * len(line[0]), gap)):
            raise parser.refusal(
                start + stray.start(), "these counts are in no dictionary. Check its braces."
            )
    labels = [gap.rstrip().rpartition("\n")[2].strip("#:=,;\"'-> \t") for _, gap in gaps[:-1]]
    labelled = len(values) > 1 and all(is_setting(label, options) for label in labels)
    if labelled:
        gaps = [
            (start, "".join(gap.rsplit(label, 1)))
            for (start, gap), label in zip(gaps, [*labels, ""], strict=True)
            if label
        ] + gaps[-1:]
        values = [{"setting": label, "counts": value} for label, value in zip(labels, values, strict=True)]
    skipped = [start + word.start() for start, gap in gaps if (word := re.search(r"\w", gap))]
    statements = []
    if skipped:
        lines = dict.fromkeys(str(parser.line(position)) for position in skipped[:8])
        more = ", …" if len(skipped) > 8 else ""
        statements.append(f"Skipped the text beside the dictionaries, from line {', '.join(lines)}{more}.")
    before, between = gaps[0][1], "\n".join(gap for _, gap in gaps[1:])
    return Printed(values if len(values) > 1 else values[0], tuple(statements), "", before, between)


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, tuple) and len(entry) == 2 and isinstance(entry[0], str)


class _Parser:
    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0

    def values(self) -> Iterator[tuple[int, int, Any]]:
        """Each value, after the start and the end of the text before it."""
        searched = 0
        while found := VALUE.search(self.text, searched):
            if not found[1]:
                searched = found.end()
                continue
            before, self.position = self.position, found.start()
            yield before, found.start(), self.value(0)
            searched = self.position

    def line(self, position: int) -> int:
        return self.text.count("\n", 0, position) + 1

    def refusal(self, position: int, message: str) -> InputError:
        return InputError(f"line {self.line(position)}: {message}")

    def peek(self) -> re.Match[str]:
        token = TOKEN.match(self.text, self.position)
        assert token is not None
        return token

    def take(self, wanted: str) -> bool:
        if found := (token := self.peek())[1] == wanted:
            self.position = token.end()
        return found

    def expect(self, wanted: str, words: str) -> None:
        if not self.take(wanted):
            raise self.unexpected(self.peek(), words)

    def unexpected(self, token: re.Match[str], wanted: str) -> InputError:
        if not token[1] or (token[1] in "'\"" and "\n" not in self.text[token.end() :].rstrip()):
            cause = "the text ends inside a dictionary, so it seems cut short. Save or copy it again."
        elif token[1] in ("...", "…"):
            cause = "the dots show that entries were left out in printing. Save the counts with json.dump."
        else:
            cause = (
                f"found {quoted(token[1])} where {wanted} should be. The text is parsed, never run: give plain "
                "dictionaries such as {'00': 12, '11': 9}."
            )
        return self.refusal(token.start(1), cause)

    def value(self, depth: int) -> Any:
        token = self.peek()
        word = token[1]
        if depth > MAX_DEPTH:
            raise self.refusal(
                token.end(), f"the nesting is past the limit of {MAX_DEPTH} levels. Save the counts alone."
            )
        self.position = token.end()
        if word == "{":
            return self.dictionary(token.start(1), depth)
        if word in ("[", "("):
            entries = [self.value(depth + 1) for _ in self.entries(CLOSING[word])]
            return entries if word == "[" else tuple(entries)
        if len(word) > 1 and word[0] in "'\"":
            return word[1:-1]
        if "(" in word:
            if self.take(")"):
                return {}
            inner = self.value(depth + 1)
            self.expect(")", "')'")
            # Before Python 3.12 an OrderedDict prints as a list of pairs.
            if isinstance(inner, list) and all(_is_pair(entry) for entry in inner):
                return self.keyed(token.start(1), inner)
            return inner
        if word in CONSTANTS:
            return CONSTANTS[word]
        try:
            return int(word) if word.lstrip("+-").isdigit() else float(word)
        except ValueError:
            raise self.unexpected(token, "a number, a string or a bracket") from None

    def entries(self, closing: str) -> Iterator[None]:
        """Stops before each entry, for the caller to read it."""
        while not self.take(closing):
            yield
            if self.peek()[1] != closing:
                self.expect(",", f"',' or '{closing}'")

    def dictionary(self, start: int, depth: int) -> dict[Any, Any]:
        pairs = self.flat_pairs(start)
        if pairs is None:
            pairs = []
            for _ in self.entries("}"):
                token, key = self.peek(), self.value(depth + 1)
                if any(
                    isinstance(part, list | dict | tuple)
                    for part in (key if isinstance(key, tuple) else [key])
                ):
                    raise self.unexpected(token, "an outcome")
                self.expect(":", "':'")
                pairs.append((key, self.value(depth + 1)))
        return self.keyed(start, pairs)

    def keyed(self, start: int, pairs: list[tuple[Any, Any]]) -> dict[Any, Any]:
        try:
            return unique_keys(pairs)
        except InputError as error:
            raise self.refusal(start, str(error)) from None

    def flat_pairs(self, start: int) -> list[tuple[Any, Any]] | None:
        """A plain dictionary of counts is JSON but for its quotes, and that parser is thirty times faster."""
        if not (flat := FLAT.match(self.text, start)):
            return None
        try:
            pairs = json.loads(flat[0].replace("'", '"'), object_pairs_hook=list)
        except ValueError:
            return None
        self.position = flat.end()
        return pairs
