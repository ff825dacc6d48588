"""Which games a file's settings allow. It looks at no outcome, so following it costs no confidence."""

from hpcev.counts.limits import MAX_DIMENSION
from hpcev.errors import InputError
from hpcev.games import GAMES, build_contest
from hpcev.games.design import Design
from hpcev.games.record import Suggestion

# The likelihood has these criteria too, and takes them where the dimension allows.
NEEDING_THE_METHOD = ("--criterion fidelity ", "--criterion linear ")


def allowed_keys(design: Design) -> list[str]:
    """Flags for `hpcev run`. Those that were tried come first. What is in capitals is the user's to fill in."""
    suggestions = [each for game in GAMES.values() if game.suggestions for each in game.suggestions(design)]
    found = [suggestion.flags for suggestion in suggestions if _works(suggestion, design)]
    found.sort(key=lambda flags: flags.split()[-1].isupper())
    if 2**design.parties > MAX_DIMENSION:
        return found
    return [f"--method tail {flags}" if flags.startswith(NEEDING_THE_METHOD) else flags for flags in found]


def _works(suggestion: Suggestion, design: Design) -> bool:
    try:
        if suggestion.target:
            build_contest(design, suggestion.target)
    except InputError:
        return False
    return True
