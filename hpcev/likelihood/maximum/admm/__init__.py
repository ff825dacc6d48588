"""The first-order solver: the alternating direction method of multipliers. None of its answers is trusted."""
