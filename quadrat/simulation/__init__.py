"""Picks an engine, advances it and records a Result."""
