"""The back end of the paper: a program becomes one diagram, which is then counted. Read `rules`."""
