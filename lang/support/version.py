"""The version, as in setup.cfg. Asking the installed metadata is slow, and fails in a clone."""

VERSION = "0.2.0"
