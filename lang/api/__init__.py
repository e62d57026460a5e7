"""The Python API (`model`, `results`), and behind it `loaded`, which the commands use too."""
