"""Mesa agents: what each individual does, written to be read."""
