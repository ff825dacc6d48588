"""Single cells and columns of them: numbers, labels, settings, names, times, and the word lists."""
