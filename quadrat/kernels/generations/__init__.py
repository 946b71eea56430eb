"""The kernels of larvae and parasitoids.

They hold counts, and draw them from the laws that individuals' choices add up to:
Dirichlet-multinomial, binomial and Poisson. Small ones come from tables or coin tosses.
"""
