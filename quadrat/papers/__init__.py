"""The source papers' results, recomputed through the public interface.

The manual lists what seem to be errors in the texts. These are not:

- Matsuoka's (10) and (47) are called exact, and take a predator's neighbours to be independent.
  (47) gives 0.307 where the lattice has 0.356, a gap that the thesis itself reports in Fig. 30.
- Seno's geometric law (71) is his stated convention: all arrangements are equally likely (footnote
  23), which is `clumping=1`.
- Some are probably damage to our scans, since neighbouring lines are right: σk for σκ in Seno's
  K_ji; x_t for x̂_t in Anazawa (17); a lost 2 in Nakajima and Sakabe's Result 2, and "prey" for
  "predator" once in their model 1; a lost δ in Yamaguchi §2.2.
"""
