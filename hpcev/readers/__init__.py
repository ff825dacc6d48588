"""Files and Python objects in, a value of `hpcev.counts` out. Each form of file has its own reader."""

from hpcev.readers.options import ReadOptions
from hpcev.readers.reading import read, read_data

__all__ = ["ReadOptions", "read", "read_data"]
