"""Text formats, as plain data: DIMACS CNF, formulas and the JSON node table, and their errors."""
