"""The words of commands. Whatever a word that hpcev prints may hold, pasting it runs nothing."""

import glob
import os
import re
import shlex
import sys
from collections.abc import Iterable

# Between double quotes PowerShell gives these a meaning. It takes the curly quotes for straight ones.
_POWERSHELL_SPECIAL = "$`“”„"


def shell_word(word: str) -> str:
    """One word for this system's shell, in printable letters only, so that it survives being shown and copied."""
    if sys.platform == "win32":
        return windows_word(word)
    return posix_word(word)


def expanded(words: Iterable[str]) -> list[str]:
    """The paths that patterns such as results/*.h5 stand for. The shells of Windows leave that to each program."""
    paths: list[str] = []
    for word in words:
        matches: list[str] = []
        if sys.platform == "win32" and not os.path.exists(word):
            matches = sorted(glob.glob(word))  # noqa: PTH207
        paths += matches or [word]
    return paths


def posix_word(word: str) -> str:
    r"""For bash or zsh.

    >>> print(posix_word("my file.csv"), posix_word("two\nlines"))
    'my file.csv' $'two\x0alines'
    """
    if word.isprintable():
        return shlex.quote(word)
    return "$'" + "".join(map(_posix_letter, word)) + "'"


def _posix_letter(letter: str) -> str:
    if letter.isprintable() and letter not in "\\'!":
        return letter
    return "".join(f"\\x{byte:02x}" for byte in os.fsencode(letter))


def windows_word(word: str) -> str:
    r"""For PowerShell and the Command Prompt alike.

    No spelling of $, of ` or of a pair of % serves both. Those are spelled for PowerShell, and the Command Prompt
    then gets another word, which it still takes as text.

    >>> print(windows_word(r"C:\data\run.csv"), windows_word("my file.csv"), windows_word("$HOME"))
    C:\data\run.csv "my file.csv" "`$HOME"
    """
    if re.fullmatch(r"(--)?[\w./\\][\w./\\:=+-]*", word):
        return word
    # A program's own parser takes a backslash before a quote as an escape, unless it is doubled.
    word = re.sub(r'(\\+)(?="|\Z)', r"\1\1", word)
    special = _POWERSHELL_SPECIAL
    if word.count("%") > 1:
        special += "%"
    return '"' + "".join(_windows_letter(letter, special) for letter in word) + '"'


def _windows_letter(letter: str, special: str) -> str:
    if letter == '"':
        return '""'
    if letter in special:
        return f"`{letter}"
    if letter.isprintable():
        return letter
    units = memoryview(letter.encode("utf-16-le", "surrogatepass")).cast("H")
    return "".join(f"$([char]{unit})" for unit in units)
