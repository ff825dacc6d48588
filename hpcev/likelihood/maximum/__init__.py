"""The maximum Λ of the likelihood over a set of states. A maximum that is too low is unsafe."""
