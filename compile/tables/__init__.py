"""The other back end: a program becomes a product of tables, which is then summed."""
