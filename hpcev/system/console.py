"""Text for a stream that may lack some of its letters, as the code page 1252 of Windows lacks ≥ and √."""

import codecs
import io
import os
import sys
import unicodedata

SPELLINGS = {
    "≥": ">=",
    "≤": "<=",
    "≈": "~",
    "≳": ">~",
    "±": "+-",
    "−": "-",
    "–": "-",
    "×": "x",
    "·": "*",
    "⊗": "(x)",
    "√": "sqrt",
    "⟨": "<",
    "⟩": ">",
    "…": "...",
    "→": "->",
    "½": "1/2",
    "²": "^2",
    "°": " deg",
    "∞": "inf",
}
SPELL_OUT = "hpcev-spell-out"


def prepare_streams() -> None:
    """Let the command write any text. On Windows, what goes to a file or a pipe is UTF-8, as on other systems."""
    for stream in (sys.stdout, sys.stderr):
        if not isinstance(stream, io.TextIOWrapper):
            continue
        if sys.platform == "win32" and not stream.isatty() and "PYTHONIOENCODING" not in os.environ:
            stream.reconfigure(encoding="utf-8")
        stream.reconfigure(errors=SPELL_OUT)


def for_print(text: str) -> str:
    """The text in letters that `print` can write."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, SPELL_OUT).decode(encoding)


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_spelling, error.object[error.start : error.end])), error.end


def _spelling(letter: str) -> str:
    """
    >>> print(*map(_spelling, "≥θΦ中"))
    >= theta Phi \\u4e2d
    """
    if letter in SPELLINGS:
        return SPELLINGS[letter]
    match unicodedata.name(letter, "").split():
        case ["GREEK", "SMALL", "LETTER", name]:
            return name.lower()
        case ["GREEK", "CAPITAL", "LETTER", name]:
            return name.capitalize()
    return letter.encode("ascii", "backslashreplace").decode()


codecs.register_error(SPELL_OUT, _spell_out)
