"""Agents' methods, translated to Python that numba can compile over flat arrays.

Translation follows the code as it would run, with a type in place of each value. It is repeated
until what is known of attributes and lists stops growing. Whatever would not mean the same on the
kernel is refused, and whatever Python would raise is checked for as the kernel runs.

Library functions such as `min` and `random.choices` are written in plain Python and translated the
same way. So adding one is usually a function in python/prelude.py and a line that names it. The
tests drive Mesa and the kernel from one stream of random numbers, on agents made at random, and
require one history.
"""

from quadrat.compiler.translator.programs import Translated, translate

__all__ = ["Translated", "translate"]
