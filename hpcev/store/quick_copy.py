"""A copy of a finished task's small groups that reads in one piece, with no HDF5 library.

HDF5 takes about 0.1 ms over each number, which is most of the time of a sweep over finished tasks. So the dataset
/copy holds a mark, a checksum, and those groups as JSON. The checksum is of every other byte of the file. After any
change to the file it no longer holds, and the groups themselves are read, with their own checksums.
"""

import hashlib
import json
from typing import Any

import numpy as np

from hpcev.tree import Tree

NAME = "copy"
GROUPS = ("task", "result", "checkpoint")
# To read and hash a larger file would take longer than to read its groups.
LARGEST_FILE = 2**21
# Text in a file has no zero byte, and JSON escapes the others, so no name of the user's can imitate this.
MARK = b"\0hpcev copy\0"
CHECKSUM_LENGTH = 64


def unsealed(content: Tree) -> np.ndarray[Any, Any]:
    """The bytes of the dataset, with a blank in place of the checksum."""
    text = json.dumps(content, default=_array_as_list, separators=(",", ":"))
    return np.frombuffer(MARK + b" " * CHECKSUM_LENGTH + text.encode() + b"\0", np.uint8)


def seal(image: memoryview, offset: int) -> None:
    """Fill in the checksum of a complete file, whose /copy begins at this offset."""
    start = offset + len(MARK)
    image[start : start + CHECKSUM_LENGTH] = _checksum(image, start)


def content_of(image: bytes) -> Tree | None:
    """None if the file has no copy, or has changed since it was sealed."""
    offset = image.rfind(MARK)
    if offset < 0:
        return None
    start = offset + len(MARK)
    end = start + CHECKSUM_LENGTH
    if image[start:end] != _checksum(memoryview(image), start):
        return None
    return json.loads(image[end : image.index(b"\0", end)], object_hook=_with_arrays)


def _checksum(image: memoryview, start: int) -> bytes:
    checksum = hashlib.sha256(image[:start])
    checksum.update(image[start + CHECKSUM_LENGTH :])
    return checksum.hexdigest().encode()


def _array_as_list(array: Any) -> list[Any]:
    """A stored tree has no lists of its own, so every list is an array."""
    array = np.asarray(array)
    return [array.dtype.str, array.shape, array.ravel().tolist()]


def _with_arrays(group: Tree) -> Tree:
    for key, item in group.items():
        if isinstance(item, list):
            kind, shape, entries = item
            array = np.array(entries, kind).reshape(shape)
            group[key] = array if shape else array.item()
    return group
