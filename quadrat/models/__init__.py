"""Parameters, rules and spaces: what a model is, as plain data."""
