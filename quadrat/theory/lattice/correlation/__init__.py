"""The closure that keeps correlations at every distance.

It is built from two standard parts: maximum entropy and statistical linearisation.

Let φ indicate a site's state, with one state left out. The unknowns are its mean ρ, and its
covariance C(r) at each displacement of the torus, or the Fourier transform S(k). A *star* is a site
and its neighbours, at offsets e_i. Every event reads and writes one star: a swap counts as half
from each end, and a partner anywhere is an independent site.

1. ρ and C give the marginals of every site and pair of sites in a star. Give its configurations the
   law of greatest entropy that has those marginals.
2. For each configuration, sum over its events: D_i = Σ rate × (change of φ at site i), and N_ij = Σ
   rate × (change at i)(change at j)ᵀ.
3. Regress D on the star's φ under that law: B = Cov(D, φ) Cov(φ, φ)⁻¹. Assume that sites outside
   the star are correlated with D only through this linear part.
4. Then dρ/dt = Σ E[D_i] and dS/dt = J S + S Jᵀ + Q, where J(k) = Σ B_ij cos k·(e_i − e_j) and Q(k)
   = Σ E[N_ij] cos k·(e_i − e_j).

Configurations and waves that the lattice's symmetry relates are counted once. Waves feel one
another only through the star's few marginals, so an implicit step or a Newton step costs one small
solve for each.

Its limits:

- It takes 6 states on a ring or with 4 neighbours, 4 with 6, and 3 with 8.
- A side over 128, or a ring over 4,096, is solved at that size, which an equilibrium's `sites`
  gives. For `wator`, 48 is within 0.02%.
- Each step's relative error is held to 10⁻⁵. A state that falls below 10⁻⁷ is lost, and one that is
  absent but will be made starts at 10⁻⁶.
- It gives the leading eigenvalue only, over the states that are present or seen to fade.
- Cycles take seconds to a minute, and give no Lyapunov exponent.
- It has no answer in cyclic competition, whose long waves it cannot stop, or when no law fits its
  marginals, as in `wator` at `conversion=0`.
"""
