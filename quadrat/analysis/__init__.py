"""Statistics and experiments that lay the engines side by side."""
