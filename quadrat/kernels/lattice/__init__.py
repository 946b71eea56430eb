"""The table kernel, which runs any rules on a lattice.

It makes attempts at random sites as a Poisson process, or on a quiet lattice only where something
can happen, so that the cost follows the activity. Attempts are drawn 1,024 at a time in vector
registers, and most are settled by one table look-up; those that read all the neighbours cost more.
A rate that reads densities, the time or layers is proposed at an upper bound and accepted with the
ratio, so time stays exact.

In steps, from 500,000 sites, threads share the rows, with the same result for any number of them.
"""
