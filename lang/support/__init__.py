"""What every stage needs: errors and their places, limits, options, and the clock."""

# As in setup.cfg. Asking the installed metadata is slow, and fails in a clone.
VERSION = "0.3.0"
