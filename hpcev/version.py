"""The three version numbers: of the program, of its file layout, and of its figures."""

VERSION = "0.3.0"

# The layout of the HDF5 file. Every earlier one must still open, through `hpcev.store.migration`.
FORMAT_VERSION = 3

# Rises when a release changes the random streams or the figures, so that old and new samples never mix.
NUMERICS_REVISION = 2
