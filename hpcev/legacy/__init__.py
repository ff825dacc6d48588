"""The names of earlier releases. They keep working, with a warning of deprecation.

Nothing here shapes today's code, and only the package's `__init__` imports this folder. `moves.py` says where each
old name is now. A name that is gone has a thin adapter in one of the other files.
"""

from hpcev.legacy.deprecation import MovedWarning
from hpcev.legacy.importing import install, old_name
from hpcev.legacy.moves import MOVES

__all__ = ["MOVES", "MovedWarning", "install", "old_name"]
