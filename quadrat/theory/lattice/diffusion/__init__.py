"""Reaction–diffusion: the mean field, site by site.

Steps are explicit. Their root mean square error is held to 10⁻⁸ of each state's highest chance. On
over 1,200 sites, a wide kernel drops what arrives at under 10⁻¹⁴ of the most.
"""
