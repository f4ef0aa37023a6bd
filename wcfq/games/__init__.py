"""Point games in exact rationals: moves and their validity, stakes, files and the catalogue."""
