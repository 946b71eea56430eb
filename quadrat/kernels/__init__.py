"""numba kernels: the fast equivalent of each environment."""
