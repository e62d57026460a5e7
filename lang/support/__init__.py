"""What every stage needs: errors and their places, limits, options, the clock and progress."""
