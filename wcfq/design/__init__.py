"""The search for short point games."""
