"""Individual-based population ecology: Mesa agents, a fast exact kernel, and theory.

The public names are listed in `__init__.pyi`. Each is imported on first use, because Mesa and
numba take seconds to load.

The packages sit inside this one so that a user's own agents.py cannot shadow them.
"""

import lazy_loader

from quadrat.moved import keep_old_names as _keep_old_names

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = "0.2.0"

_keep_old_names()
