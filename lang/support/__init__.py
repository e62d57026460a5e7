"""What every stage needs: errors and their places, limits, options, and the clock."""
