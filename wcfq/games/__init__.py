"""Point games in exact rationals: moves, validity, files, the families and the search."""
