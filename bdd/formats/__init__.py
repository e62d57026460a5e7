"""File formats, as plain data: DIMACS CNF and the JSON node table, and their errors."""
