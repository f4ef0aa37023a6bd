"""What `check`, `simulate`, `catalogue` and the exports do and return."""
