"""What a claim is measured against: the families of states, and the parsers of states, operators and graphs.

Nothing here opens a file. A new family is a file in `states/`, and a line in `states.FAMILIES`.
"""
