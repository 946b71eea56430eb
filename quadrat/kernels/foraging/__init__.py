"""The kernel of foragers in an arena.

It finds prey through a grid, keeps them in order of place, and fetches what the next events need
before they come.
"""
