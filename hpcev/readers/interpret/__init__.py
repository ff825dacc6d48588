"""From decoded data and their description to batches of counts. Nothing here guesses."""
