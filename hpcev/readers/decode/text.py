"""The one place that opens input files and decodes text."""

import codecs
import re
import stat
from collections.abc import Iterator
from pathlib import Path

from hpcev.counts.limits import check_bytes
from hpcev.errors import InputError, located

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# All of these agree with ASCII on digits and separators, so a wrong choice can only garble names and notes.
CODE_PAGES = ["cp1252", "cp1250", "cp1251", "cp1253", "cp932", "gbk", "cp949", "big5"]


def read_text(path: Path) -> str:
    """A file's text, with "\\n" for every line end and no byte-order mark. Refusals name the file."""
    with located(path):
        return decode(read_bytes(path))


def read_bytes(path: Path, size: int = -1) -> bytes:
    """The first `size` bytes, or all, of an ordinary file within the size limit."""
    try:
        status = path.stat()
        if stat.S_ISDIR(status.st_mode):
            raise InputError("this is a folder. Name a file in it, or several with a pattern such as *.csv.")
        if not stat.S_ISREG(status.st_mode):
            raise InputError("this is a pipe or a device. Save the data to a file, and name that.")
        check_bytes(status.st_size, "the file")
        with path.open("rb") as file:
            return file.read(size)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError("no such file. Check the name and the folder.") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"the file cannot be read ({cause}). Check its name and permissions.") from None


def decode(data: bytes) -> str:
    """Bytes as text, in the encoding that they mark or else the likeliest.

    >>> decode("a\\r\\nb".encode("utf-16")), decode(b"45\\xb0\\r")
    ('a\\nb', '45°\\n')
    """
    if encoding := _wide_encoding(data):
        try:
            text = data.decode(encoding)
        except UnicodeError:
            raise InputError(
                f"this is neither text nor whole {encoding.upper()}: it may be cut short. Save it as UTF-8."
            ) from None
    else:
        try:
            text = data.decode()
        except UnicodeDecodeError:
            data = data.removeprefix(codecs.BOM_UTF8)
            text = data.decode(_code_page(data), errors="replace")
    # Joined files have marks in the middle too, and DOS programs end with Ctrl-Z.
    text = text.replace("\ufeff", "").removesuffix("\x1a")
    if "\r" in text:  # Far faster to rule out than a pair of characters.
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if (position := text.find("\0")) >= 0:
        line = text.count("\n", 0, position) + 1
        raise InputError(
            f"line {line}: a NUL byte, so this is a damaged text file or a binary format that hpcev does "
            "not read. Save it again as UTF-8 text."
        )
    return text


def lines(text: str) -> Iterator[str]:
    """The lines of a text, split a megabyte at a time so that they are never all in memory."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + 2**20)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero that goes with each ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if 2 * zeros.count(0) > len(zeros) and 10 * others.count(0) < len(others):
            return encoding
    return None


def _code_page(data: bytes) -> str:
    sample = data[: 2**16]
    # Western text has its accents and signs one or two at a time: too few for statistics.
    if not re.search(rb"[\x80-\xff]{3}", sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    foreign = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    best = from_bytes(foreign, cp_isolation=CODE_PAGES).best()
    return best.encoding if best else "cp1252"
