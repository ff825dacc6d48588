"""From bytes to a grid, a tree or arrays. Nothing here knows what the numbers mean."""
