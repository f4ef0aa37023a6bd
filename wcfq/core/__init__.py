"""What every layer needs: errors, limits, files, numbers, progress and the conic solver."""
