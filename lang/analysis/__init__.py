"""What can be known of a checked program before it runs: the values that can occur."""
