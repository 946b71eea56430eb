"""Digests of what a user's functions, classes and objects compute, the same in every process.

Their own code counts by its instructions and by every value that those reach: defaults, closures,
globals, helpers, class attributes and objects' state. Comments, docstrings and the names of
functions do not count. A library's code counts by its name. What code reads from files or the
environment while it runs is not seen.

State that changes as the code runs, such as a counter or a generator of the user's own, counts as a
change.
"""

import dis
import hashlib
import io
import os
import random
import site
import sys
import sysconfig
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec, resolve_name
from inspect import get_annotations
from pathlib import Path
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

import numpy as np

from quadrat.models.base import Model
from quadrat.simulation.fingerprints.objects import Partly, state_of

UNSURE = "?"  # Ends the digest of something that could not be read in full.
_KNOWN = {"quadrat", "numpy", "scipy", "pandas", "numba", "mesa", "pydantic", "sympy"}
_KNOWN |= {"pydantic_core", "matplotlib", *sys.stdlib_module_names}
_SCALARS = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_INERT = (io.TextIOBase, type(threading.Lock()), type(threading.RLock()), threading.local)
_SHARED_GENERATORS = (random.random.__self__, np.random.mtrand._rand)  # type: ignore[attr-defined]
_BOOKKEEPING = {"_abc_impl", "model_config", "model_fields", "model_computed_fields", "__repr__"}
_BOOKKEEPING |= {"__annotate__", "__annotate_func__"}
_LOOKUPS = {"LOAD_GLOBAL", "LOAD_NAME", "LOAD_DEREF", "LOAD_CLASSDEREF"}
_ATTRIBUTES = {"LOAD_ATTR", "LOAD_METHOD"}
_WRITES = {"append", "extend", "add"}
_IMMUTABLE = 1 << 8  # The flag of a class that was not written in Python.


def fingerprint(value: Any) -> str:
    reader = _Reader(value)
    try:
        reader.read(value)
    except RecursionError:
        return UNSURE
    return reader.digest.hexdigest()[:24] + UNSURE * reader.unsure


def libraries_of(value: Any) -> set[str]:
    """The packages whose modules, functions or objects a user's code reaches."""
    reader = _Reader(value)
    with suppress(RecursionError):
        reader.read(value)
    return reader.libraries


def package_of(thing: Any) -> str:
    module = getattr(thing, "__module__", "")
    return module.partition(".")[0] if isinstance(module, str) else ""


@cache
def _installed() -> tuple[str, ...]:
    folders = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    own = [folder for folder in folders if Path(folder) != Path(sys.prefix)]
    return tuple(f"{folder}{os.sep}" for folder in (*own, Path(__file__).parents[2]))


def _is_dunder(name: Any) -> bool:
    return isinstance(name, str) and name.startswith("__") and name.endswith("__")


def _instructions(code: CodeType) -> tuple[dis.Instruction, ...]:
    return tuple(s for s in dis.get_instructions(code) if s.opname not in ("EXTENDED_ARG", "NOP"))


class _Reader:
    """Feeds a value, and all that it reaches, to a digest."""

    def __init__(self, root: Any) -> None:
        self.digest, self.unsure, self._root = hashlib.sha256(), False, root
        self.libraries: set[str] = set()
        self._met: dict[int, tuple[int, Any]] = {}  # Holding each keeps its id from being reused.
        # What the user hands over is theirs even if they installed it.
        roots = root if isinstance(root, tuple | list) else [root]
        self._own = set(map(package_of, roots)) - _KNOWN

    def _say(self, *words: Any) -> None:
        self.digest.update(ascii(words).encode())

    def _is_library(self, name: Any, file: Any) -> bool:
        package = str(name).partition(".")[0]
        if package in self._own or package == "__main__":
            return False
        return str(file).startswith(_installed()) if file else package in _KNOWN

    def _in_library(self, name: Any) -> bool:
        return self._is_library(name, getattr(sys.modules.get(name), "__file__", None))

    def _name(self, module: Any, name: str) -> None:
        package = str(module).partition(".")[0]
        self.libraries.add(package)
        version = getattr(sys.modules.get(package), "__version__", "")
        self._say(package, name, "" if package in _KNOWN else str(version))

    def read(self, value: Any) -> None:
        if type(value) in _SCALARS:
            self._say(hex(value) if type(value) is int else value)
        elif type(value) is tuple:
            self._say("tuple", len(value))
            for item in value:
                self.read(item)
        elif type(value) in (set, frozenset):
            self._say("set", sorted(map(self._apart, value)))
        elif id(value) in self._met:
            self._say("again", self._met[id(value)][0])
        else:
            self._met[id(value)] = len(self._met), value
            self._first_meeting(value)

    def _apart(self, item: Any) -> str:
        """A member of a set, read so that their order, which varies by process, has no effect."""
        if type(item) in _SCALARS:
            return ascii(item)
        reader = _Reader(self._root)
        reader._met, reader.libraries = dict(self._met), self.libraries
        reader.read(item)
        self.unsure |= reader.unsure
        return reader.digest.hexdigest()

    def _first_meeting(self, value: Any) -> None:
        if type(value) is list:
            self.read(("list", *value))
        elif type(value) in (dict, MappingProxyType):
            self.read(("dict", *value.items()))
        elif isinstance(value, FunctionType):
            self._function(value)
        elif isinstance(value, type):
            self._class(value)
        elif isinstance(value, ModuleType):
            self._module(value)
        elif type(value) is np.ndarray and not value.dtype.hasobject:
            self._say(value.dtype.descr, value.shape)
            self.digest.update(value.tobytes())
        elif isinstance(value, _INERT) or any(value is shared for shared in _SHARED_GENERATORS):
            self.libraries.add(package_of(type(value)))
            self._say("inert")
        else:
            state = state_of(value, from_library=self._in_library(type(value).__module__))
            if isinstance(state, Partly):
                self.unsure, state = True, dict(state)
            self.read((type(value), state))

    def _module(self, module: ModuleType) -> None:
        if self._in_library(module.__name__):
            self._name(module.__name__, module.__name__)
        else:
            self.read(tuple((k, v) for k, v in sorted(vars(module).items()) if not _is_dunder(k)))

    def _class(self, kind: type) -> None:
        compiled = kind.__flags__ & _IMMUTABLE
        if compiled or (self._in_library(kind.__module__) and "<locals>" not in kind.__qualname__):
            self._name(package_of(kind), kind.__qualname__)
            return
        members = [
            (name, member)
            for name, member in vars(kind).items()
            if name not in _BOOKKEEPING
            and (not _is_dunder(name) or isinstance(member, FunctionType | staticmethod))
        ]
        self.read((kind.__name__, kind.__bases__, tuple(get_annotations(kind)), *members))
        if issubclass(kind, Model):
            self.read({name: own.default for name, own in kind.__private_attributes__.items()})
            if kind is not self._root:  # The root's values are in its record.
                self.read({name: own.default for name, own in kind.model_fields.items()})

    def _function(self, function: FunctionType) -> None:
        code, space = function.__code__, function.__globals__
        cells = dict(_contents(code.co_freevars, function.__closure__ or ()))
        if self._is_library(space.get("__name__"), space.get("__file__")):
            self._name(space.get("__name__"), code.co_qualname)
            if "<" not in code.co_qualname:
                return
            self.read((code.co_names, *cells.values()))  # It was made to order.
        else:
            self._code(code, space, cells)
        attributes = {name: item for name, item in vars(function).items() if not _is_dunder(name)}
        self.read((function.__defaults__, function.__kwdefaults__, attributes))

    def _code(self, code: CodeType, space: dict[str, Any], cells: Mapping[str, Any]) -> None:
        # Arguments count by name, as a rate says by them which neighbours it counts.
        named = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
        self._say(named, code.co_argcount, code.co_flags & 0xC, code.co_exceptiontable)
        steps = _instructions(code)
        for place, step in enumerate(steps):
            self._say(step.opname)
            if step.opcode in dis.hasconst:
                constant = code.co_consts[step.arg or 0]
                if isinstance(constant, CodeType):
                    shared = {name: cells[name] for name in cells if name in constant.co_freevars}
                    self._code(constant, space, shared)
                else:
                    self.read(constant)
            elif step.opname in _LOOKUPS:
                scope = cells if step.opname.endswith("DEREF") else space
                if step.argval in scope:
                    self._use(scope[step.argval], steps[place + 1 :])
                else:
                    self._say(step.argval)
            else:
                self._say(step.argval if step.opcode in dis.hasname else step.arg)
            if step.opname == "IMPORT_NAME":
                self._import("." * steps[place - 2].argval + step.argval, space)

    def _use(self, value: Any, following: Sequence[dis.Instruction]) -> None:
        """Read as much of a value as the instructions that follow can see."""
        for step in following:
            if step.opname not in _ATTRIBUTES:
                break
            if type(value) in (list, set) and step.argval in _WRITES:
                return  # A log that is only added to decides nothing.
            if not isinstance(value, ModuleType) or self._in_library(value.__name__):
                break
            value = getattr(value, step.argval, None)
        self.read(value)

    def _import(self, name: str, space: dict[str, Any]) -> None:
        """Read a module of the user's that a function imports when it is called."""
        try:
            name = resolve_name(name, space.get("__package__"))
            self.libraries.add(name.partition(".")[0])
            spec = find_spec(name.partition(".")[0])
            place = spec and (spec.origin if spec.has_location else None)
            module = None if self._is_library(name, place) else import_module(name)
        except Exception:  # The function will meet the same trouble, if it gets that far.
            module = None
        self.read(module)


def _contents(names: Sequence[str], cells: Sequence[Any]) -> Iterator[tuple[str, Any]]:
    for name, cell in zip(names, cells, strict=True):
        try:
            yield name, cell.cell_contents
        except ValueError:  # Not yet assigned.
            continue
