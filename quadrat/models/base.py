"""What every model has: declared parameters, species, and a way to set up a run."""

import math
import re
import sys
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, Self, get_origin

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, PydanticUserError, ValidationError

from quadrat.errors import QuadratError, unknown
from quadrat.models.checks import shown
from quadrat.models.sizes import Size, size_text

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)  # The same, without relying on where pydantic keeps it.

Each = float | tuple[float, ...]  # One number for all species, or one for each.
Table = Each | tuple[tuple[float, ...], ...]  # Or a row of them for each of other species.


@dataclass(frozen=True)
class Parameter:
    """A parameter's declaration. Validation, `describe` and printed equations all read it."""

    default: Any
    meaning: str = ""
    symbol: str = ""
    low: float = -math.inf
    high: float = math.inf
    above: bool = False
    infinite: bool = False
    choices: tuple[Any, ...] = ()
    empty: bool = False

    @property
    def allowed(self) -> str:
        """The values that the parameter takes, in words."""
        if self.default is None and self.meaning.startswith("a function"):
            return "a function, from Python"
        if self.choices:
            *first, last = (str(choice).lower() for choice in self.choices)
            return f"{', '.join(first)} or {last}" if first else last
        if self.high < math.inf:
            words = f"above {self.low:g}, up to" if self.above else f"{self.low:g} to"
            return f"{words} {self.high:g}"
        if self.low == -math.inf:
            return "any finite value"
        words = f"above {self.low:g}" if self.above else f"{self.low:g} or more"
        return words + (", or inf" if self.infinite else "")

    def admits(self, value: Any) -> bool:
        if self.choices and isinstance(value, str | Real):
            return value in self.choices
        if isinstance(value, tuple | list):
            return (self.empty or len(value) > 0) and all(map(self.admits, value))
        if not isinstance(value, Real):
            return True  # Its type has been checked; only numbers have a range.
        amount = float(value)
        if math.isinf(amount) and not self.infinite:
            return False
        return self.low <= amount <= self.high and not (self.above and amount == self.low)


def parameter(
    default: Any,
    meaning: str,
    *,
    symbol: str = "",
    low: float = 0,
    high: float = math.inf,
    above: bool = False,
    infinite: bool = False,
    choices: tuple[Any, ...] = (),
    empty: bool = False,
) -> Any:
    """Declare a parameter of a model.

    It runs from `low` to `high`, or takes one of `choices`. `above` leaves out `low` itself,
    and `infinite` lets in infinity, and `empty` an empty list.
    `symbol` stands for it in printed equations.
    """
    field = Field(default, description=meaning)
    field.metadata.append(
        Parameter(default, meaning, symbol, low, high, above, infinite, choices, empty)
    )
    return field


class Setup(Protocol):
    """Where and how a run starts, checked and ready for any engine of the model's family."""

    @property
    def size(self) -> Size | None: ...

    @property
    def densities(self) -> np.ndarray:
        """The starting density of each species."""


class _Declaring(ModelMetaclass):
    """Says in a modeller's terms what pydantic finds wrong with a class."""

    def __new__(cls, name: str, *definition: Any, **options: Any) -> Any:
        if "layers" in definition[1]:  # Their paths are relative to the file that names them.
            definition[1].setdefault("__declared_in__", _declaring_file())
        try:
            return super().__new__(cls, name, *definition, **options)
        except PydanticUserError as error:
            if error.code not in ("model-field-missing-annotation", "model-field-overridden"):
                raise
            raise QuadratError(
                f"{name} has a parameter without a type{_named_in(error)}. Write each one as in "
                'birth: float = parameter(2.0, "rate of birth"), or for a new default, as in '
                'boundary: str = "walled".'
            ) from None


def _named_in(error: PydanticUserError) -> str:
    found = re.search(r"[`'](\w+)[ ']", error.message)
    return f", {found[1]}" if found else ""


def _declaring_file() -> str:
    file = Path(sys._getframe(2).f_code.co_filename)
    return str(file.absolute()) if file.is_file() else ""


class Model(BaseModel, metaclass=_Declaring):
    """Parameters and what individuals do with them. A model never changes and holds no state."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: ClassVar[str]
    family: ClassVar[str]
    discrete: ClassVar[bool] = False  # Whether time is counted in generations.
    _density_unit: ClassVar[str] = ""  # For figures; none where the user chooses the unit.
    default_time: ClassVar[float] = 100
    default_size: ClassVar[Size | None] = None
    agents_size: ClassVar[Size | None] = None  # What `compare` uses: agents manage it in seconds.

    def __init_subclass__(cls, **options: Any) -> None:
        super().__init_subclass__(**options)
        if "name" not in vars(cls):
            cls.name = re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "-", cls.__name__).lower()

    def __init__(self, /, **values: Any) -> None:
        declared = self.parameters()
        for name in values:
            if name not in declared:
                raise unknown("parameter", name, declared, f"for {self.name}")
        values = {name: _plain(value) for name, value in values.items()}
        try:
            super().__init__(**values)
        except ValidationError as error:
            name = str(error.errors()[0]["loc"][0])
            raise self._refusal(name, values.get(name)) from None
        for name, value in self.values().items():
            if not declared[name].admits(value):
                raise self._refusal(name, values.get(name, value))
        self.check()

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise QuadratError(f"A model never changes. Make another: model.changed({name}=...).")
        super().__setattr__(name, value)

    # pydantic's would have Mesa's batch_run, and others, take a model for a list of values.
    __iter__ = None  # type: ignore[assignment]

    def _refusal(self, name: str, value: Any) -> QuadratError:
        declaration = self.parameters()[name]
        about = f" ({declaration.meaning})" if declaration.meaning else ""
        kind = type(self).model_fields[name].annotation
        form = "a list of numbers, each " * (get_origin(kind) is tuple and isinstance(value, Real))
        form += "a whole number, " * (kind is int and not isinstance(value, int))
        return QuadratError(
            f"{name}={shown(value)} is not allowed in {self.name}{about}. "
            f"Allowed: {form}{declaration.allowed}."
        )

    @classmethod
    def parameters(cls) -> dict[str, Parameter]:
        """The declarations by name: the model's own first, then those it inherits."""
        fields = cls.model_fields
        names = (name for owner in cls.__mro__ for name in getattr(owner, "__annotations__", {}))
        return {
            name: _declared(fields[name]) or cls._redeclared(name)
            for name in dict.fromkeys(names)
            if name in fields
        }

    @classmethod
    def _redeclared(cls, name: str) -> Parameter:
        """A plain default. If it is among an inherited declaration's choices, those still hold."""
        default = cls.model_fields[name].default
        for owner in cls.__mro__[1:]:
            found = _declared(getattr(owner, "model_fields", {}).get(name))
            if found and found.choices and found.admits(default):
                return replace(found, default=default)
        return Parameter(default)

    def values(self) -> dict[str, Any]:
        """The value of each parameter."""
        return {name: getattr(self, name) for name in self.parameters()}

    def changed(self, **changes: Any) -> Self:
        """The same model with some parameters changed."""
        return type(self)(**(self.values() | changes))

    def check(self) -> None:
        """Raise a QuadratError if parameters that are fine alone do not fit together."""
        _ = self.species

    def shape_of(self, name: str) -> tuple[int, ...]:
        """A parameter's shape, as a number, a list or a list of rows."""
        try:
            return np.shape(getattr(self, name))
        except ValueError:
            raise QuadratError(f"The rows of {name} differ in length. Make them equal.") from None

    @staticmethod
    def common_length(lengths: dict[str, int], each: str) -> int:
        """The one length of the lists given for `each` of something; 1 if there are none."""
        if len(set(lengths.values())) > 1:
            listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise QuadratError(
                f"The lists differ in length: {listed}. "
                f"Give one entry for each {each}, or one number."
            )
        return max(lengths.values(), default=1)

    def list_lengths(self, *names: str) -> dict[str, int]:
        return {name: len(v) for name in names if isinstance(v := getattr(self, name), tuple)}

    @property
    def species(self) -> tuple[str, ...]:
        """The populations whose densities a run records."""
        raise NotImplementedError

    def setup(self, size: Size | None, start: Any, map: Any) -> Setup:
        """Check where and how a run starts, filling in the model's defaults."""
        raise NotImplementedError

    @property
    def time_label(self) -> str:
        return "generation" if self.discrete else "time"

    def outline(self) -> list[str]:
        """Lines for `describe`: the species, and what a run does unless told otherwise."""
        start = zip(self.species, self.setup(None, None, None).densities, strict=True)
        densities = ",".join(f"{name}={density:.4g}" for name, density in start)
        size = "" if self.default_size is None else f"--size {size_text(self.default_size)} "
        return [
            f"Species: {', '.join(self.species)}",
            f"By default: {size}--start {densities} --time {self.default_time:g}",
        ]

    def __repr__(self) -> str:
        listed = ", ".join(f"{name}={value!r}" for name, value in self.values().items())
        return f"{type(self).__name__}({listed})"

    __str__ = __repr__


def numbered(name: str, count: int) -> tuple[str, ...]:
    """A species' name, or for several, the name with a number."""
    return (name,) if count == 1 else tuple(f"{name}{index + 1}" for index in range(count))


def _declared(field: Any) -> Parameter | None:
    """What `parameter` put on a field, if it made it."""
    for item in field.metadata if field else ():
        if isinstance(item, Parameter):
            return item
    return None


def _plain(value: Any) -> Any:
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
