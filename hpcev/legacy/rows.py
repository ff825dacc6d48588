"""A short way to write many rows of a table of moves."""


def into(new: str, old: str, names: str) -> dict[str, str]:
    """
    >>> into("readers.", "counts.", "npy text")
    {'counts.npy': 'readers.npy', 'counts.text': 'readers.text'}
    """
    return {f"{old}{name}": f"{new}{name}" for name in names.split()}
