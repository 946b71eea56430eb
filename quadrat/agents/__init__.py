"""Mesa agents: what each individual does, written to be read."""

import multiprocessing
from importlib import import_module

# Importing Mesa sets how the whole program starts processes, which is not ours to change.
_method = multiprocessing.get_start_method(allow_none=True)
import_module("mesa")
multiprocessing.set_start_method(_method, force=True)
