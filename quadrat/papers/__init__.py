"""The source papers' results, recomputed through the public interface."""
