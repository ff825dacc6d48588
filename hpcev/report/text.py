"""Small helpers for the words of a report."""

from collections.abc import Iterable

WIDTH = 100
MOST_NAMED = 6


def printable(text: str) -> str:
    """A user's name for something, with nothing in it that a terminal would act on."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}" if number == 1 else f"{number} {thing}s"


def some(names: Iterable[str], most: int = MOST_NAMED) -> str:
    """
    >>> some("abc", 3), some("abcde", 3)
    ('a, b, c', 'a, b, c and 2 more')
    """
    names = list(names)
    shown = ", ".join(names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most} more"
    return shown


def in_a_row(items: list[str]) -> str:
    """
    >>> in_a_row(["a"]), in_a_row(["a", "b", "c"])
    ('a', 'a, b and c')
    """
    if len(items) == 1:
        return items[0]
    return f"{', '.join(items[:-1])} and {items[-1]}"


def joined(*sentences: str | None) -> str:
    """Those that are there."""
    return " ".join(filter(None, sentences))


def uncapitalised(sentence: str) -> str:
    return sentence[:1].lower() + sentence[1:]
