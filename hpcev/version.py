"""The three version numbers: of the program, of its file layout, and of its figures."""

VERSION = "0.2.0"

# The newest layout of the HDF5 file. Every earlier one must still open. A task of the method `tail` writes
# version 2, and any other version 1.
FORMAT_VERSION = 2

# Rises when a release changes the random streams or the figures, so that old and new samples never mix.
NUMERICS_REVISION = 2
