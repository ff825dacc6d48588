"""The evidence Z: the mean of the likelihood over all states. An estimate that is too high is unsafe."""
