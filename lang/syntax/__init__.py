"""From text to a syntax tree and back: lexer, grammar, parser, tree, types and printer."""
