"""Making a game or a move with rounded numbers exactly valid."""
