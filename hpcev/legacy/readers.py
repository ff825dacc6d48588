"""The rows of the table of moves that are about the values, and the readers of everything but tables."""

from hpcev.legacy.rows import into

MOVES = {
    **into("readers.", "counts.", "array_times arrays hdf5 json_counts json_tables json_text kwiat"),
    **into("readers.", "counts.", "matlab npy options reading"),
    **into("readers.kwiat.", "counts.kwiat.", "literal records rows text"),
    **into("readers:", "counts:", "ReadOptions read"),
    "readers.arrays:read_arrays": "legacy.readers_with_effects:read_arrays",
    "readers.kwiat.records:read": "legacy.readers_with_effects:read_kwiat_records",
    "readers.kwiat.rows:from_rows": "legacy.readers_with_effects:read_kwiat_rows",
    "readers.kwiat.text:read": "legacy.readers_with_effects:read_kwiat_text",
    **into("readers.decode.", "readers.", "hdf5 json_bulk json_tables json_text matlab npy printed"),
    **into("readers.interpret.", "readers.", "items parties rows selecting"),
    "readers.kwiat.text:conf_beside": "legacy.readers_with_effects:conf_beside",
    "readers.labels:in_order": "legacy.readers_with_effects:in_order",
    "readers.left_out": "readers.checks.left_out",
    "readers.describing": "readers.interpret.naming",
    "readers.proposals": "readers.guess.paths",
    "readers.json_counts": "legacy.readers_json",
    "readers.sdks.qiskit_experiments:read": "legacy.readers_with_effects:read_tomography",
    "readers.arrays:load_npy": "readers.decode.npy:load_npy",
    "readers.histograms": "readers.arrays",
    "counts.qiskit": "readers.sdks.qiskit_experiments",
}
