"""The tools around the language. Each uses a model, and nothing in the language uses a tool."""
