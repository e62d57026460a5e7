"""Other things to make of a core program: named diagrams, a record of the rules, a weighted CNF."""
