"""The rows of the table of moves that are about the values, and the readers of everything but tables."""

from hpcev.legacy.rows import into

MOVES = {
    **into("readers.", "counts.", "array_times arrays hdf5 json_counts json_tables json_text kwiat"),
    **into("readers.", "counts.", "matlab npy options reading"),
    **into("readers.kwiat.", "counts.kwiat.", "literal records rows text"),
    **into("readers:", "counts:", "ReadOptions read"),
    "counts.qiskit": "readers.sdks.qiskit_experiments",
}
