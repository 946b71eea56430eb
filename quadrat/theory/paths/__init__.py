"""Following equations through time, however rare a species becomes.

Each step's relative error is held to 10⁻¹⁰, or for communities 10⁻¹². Below 10⁻³⁰⁰ the table shows
0. What starts at zero stays there until the equations feed it. A result warns when:

- a rougher solve differs, as in chaos or with too few steps for memory (stepped.py);
- a species returns from below 10⁻²⁶⁰, and its growth per head depended on how rare it was;
- the solver had to hop over an abrupt change;
- a map crashes to 0 in one generation (`ricker` and the plain `nicholson-bailey` are iterated in
  logarithms, so cannot);
- `cluster` or `correlation` has lost a state that would grow in the mean field.
"""
