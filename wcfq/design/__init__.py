"""The search for short point games, and the repair of games with rounded numbers."""
