"""Deterministic equations, their solutions and their stability."""
