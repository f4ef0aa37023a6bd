"""What every layer needs: errors, limits, files, exact numbers, tables, progress and processes."""
