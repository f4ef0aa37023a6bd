"""What `check`, `simulate` and `catalogue` do and return."""
