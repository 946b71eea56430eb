"""Write parameters.md, reference.md and gallery.md from the models: `python docs/generate.py`."""

import dataclasses
import inspect
import re
import runpy
from collections.abc import Iterable, Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import quadrat as qd
from quadrat.models.base import Model
from quadrat.models.catalogue import MODELS

SECTIONS = {
    "simulation": "Running",
    "analysis": "Analysis",
    "papers": "The papers",
    "models": "Writing models",
    "agents": "Agents",
    "environments": "Mesa environments",
    "theory": "Theory",
    "files": "Files",
    "errors": "Errors",
}
# What engines and stored formats ask of an object, and a user has no need to.
INTERNAL = {"record", "paint", "spawn", "live", "populate", "plan", "admit", "behaviours"}
INTERNAL |= {"register_agent", "deregister_agent", "retune", "introduce", "ruleset", "take"}
OF_MODELS = {"rules", "check", "species", "values", "changed", "parameters", "community"}


def _public_names() -> list[str]:
    return sorted(qd.__all__, key=lambda name: (name.lower(), name))


def exports() -> Iterator[tuple[str, Any]]:
    """Each public name and its object, those inside the public modules included."""
    for name in _public_names():
        thing = getattr(qd, name)
        if isinstance(thing, ModuleType):
            yield from ((f"{name}.{own}", getattr(thing, own)) for own in sorted(thing.__all__))
        else:
            yield name, thing


def is_model(thing: Any) -> bool:
    return inspect.isclass(thing) and issubclass(thing, Model)


def members(kind: type) -> dict[str, Any]:
    """A class's documented methods and properties, less those of another public class or Mesa."""
    public = [thing for _, thing in exports() if inspect.isclass(thing) and thing is not kind]
    found: dict[str, Any] = {}
    for owner in kind.__mro__:
        if owner in public or not owner.__module__.startswith("quadrat"):
            break
        for name, member in vars(owner).items():
            member = getattr(member, "__func__", member)
            callable_or_property = callable(member) or isinstance(
                member, property | cached_property
            )
            hidden = (
                name[0] == "_" or name in INTERNAL or (is_model(kind) and name not in OF_MODELS)
            )
            if callable_or_property and not hidden and member.__doc__:
                found.setdefault(name, member)
    return found


def fields(kind: type) -> list[str]:
    names = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    return [name for name in getattr(kind, "_fields", names) if name[0] != "_"]


def is_made_by_users(thing: Any) -> bool:
    """False for results and errors, whose constructors are Quadrat's own business."""
    if not inspect.isclass(thing):
        return callable(thing)
    if is_model(thing) or issubclass(thing, Exception) or thing is qd.ArenaSnapshot:
        return False
    return thing in (qd.Act, qd.Change, qd.Swap) or not fields(thing)


def arguments(thing: Any) -> list[inspect.Parameter]:
    given = inspect.signature(thing).parameters.values()
    return [p.replace(annotation=p.empty) for p in given if p.name not in ("self", "cls")]


def _call(name: str, thing: Any) -> str:
    if not is_made_by_users(thing):
        return name
    return name + re.sub(
        r"=Foraging\(.*?\), \*", "=..., *", str(inspect.Signature(arguments(thing)))
    )


def _doc(thing: Any) -> str:
    text = inspect.cleandoc(thing.__doc__).replace("Args:\n", "")
    return re.sub(r"(?m)^    (\w+):", r"- `\1`:", text)


def _item(name: str, thing: Any) -> str:
    return f"- `{_call(name, thing)}`: {' '.join(_doc(thing).split())}"


def _named(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _other_fields(kind: type) -> str:
    """The fields that the docstring does not name."""
    others = [name for name in fields(kind) if not re.search(rf"`{name}\b", kind.__doc__ or "")]
    if is_made_by_users(kind) or not others:
        return ""
    return f"{'Fields' if others == fields(kind) else 'Also'}: {_named(others)}."


def _once(name: str, lines: dict[str, str], owners: dict[str, str]) -> tuple[list[str], str]:
    """The lines that no entry in `owners` has shown, and a sentence that points to the rest."""
    new = []
    repeated: dict[str, list[str]] = {}
    for own, line in lines.items():
        if (owner := owners.setdefault(line, name)) == name:
            new.append(line)
        else:
            repeated.setdefault(owner, []).append(own)
    return new, " ".join(
        f"As in [{owner}](#{owner.lower()}): {_named(names)}." for owner, names in repeated.items()
    )


def _entry(name: str, thing: Any, owners: dict[str, str]) -> Iterator[str]:
    yield f"### {name}"
    if is_made_by_users(thing):
        yield f"`{_call(name, thing)}`"
    yield _doc(thing)
    if inspect.isclass(thing):
        lines = {own: _item(own, member) for own, member in members(thing).items()}
        new, repeated = _once(name, lines, owners)
        yield from filter(None, [_other_fields(thing), "\n".join(new), repeated])


def _module(name: str, module: ModuleType) -> Iterator[str]:
    yield f"### {name}"
    yield _doc(module)
    things = {own: getattr(module, own) for own in sorted(module.__all__)}
    yield "\n".join(
        f"{_item(own, thing)} {_other_fields(thing) if inspect.isclass(thing) else ''}".rstrip()
        for own, thing in things.items()
    )


def _is_built_in(thing: Any) -> bool:
    return is_model(thing) and thing is not qd.LatticeModel


def _package_of(thing: Any) -> str:
    return (thing.__name__ if isinstance(thing, ModuleType) else thing.__module__).split(".")[1]


def reference() -> Iterator[str]:
    yield "# Python reference"
    yield (
        "Every name here is `quadrat.NAME`, and keeps working in later releases. The built-in\n"
        "models are under [parameters](parameters.md), and `quadrat.app` under\n"
        "[the visual server](teaching.md). Anything else is internal. Bare equation numbers are\n"
        "Yamaguchi's in `Conservative`, and Seno's unless another author is named. A `plot`\n"
        "returns the `ax` or the `figure` that it drew on."
    )
    owners: dict[str, str] = {}
    for package, title in SECTIONS.items():
        yield f"## {title}"
        for name in _public_names():
            thing = getattr(qd, name)
            if _package_of(thing) != package or _is_built_in(thing):
                continue
            if isinstance(thing, ModuleType):
                yield from _module(name, thing)
            else:
                yield from _entry(name, thing, owners)


def _shown(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_shown, value))}]"
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def _rows(model: type[Model]) -> dict[str, str]:
    rows = {}
    for name, own in model.parameters().items():
        cells = f"`{name}` {own.symbol}".rstrip(), _shown(own.default), own.allowed, own.meaning
        rows[name] = f"| {' | '.join(cells)} |"
    return rows


def parameters() -> Iterator[str]:
    yield "# Models and their parameters"
    yield (
        "In Python a model is made with keywords. A parameter that models share stands under the\n"
        "first of them; `quadrat describe MODEL` prints all of a model's, with its states, start\n"
        "and engines, and `quadrat equations MODEL` its formula."
    )
    owners: dict[str, str] = {}
    for model in dict.fromkeys([*MODELS.values(), *(m for _, m in exports() if _is_built_in(m))]):
        yield f"## {model.name}"
        yield f"`quadrat.{model.__name__}`. {_doc(model)}"
        rows, repeated = _once(model.name, _rows(model), owners)
        if rows:
            yield "\n".join(
                ["| Parameter | Default | Allowed | Meaning |", "|---" * 4 + "|", *rows]
            )
        if repeated:
            yield repeated


def pages() -> dict[str, str]:
    mark = "<!-- Written by docs/generate.py from the declarations and docstrings. -->"
    return {f"{p.__name__}.md": "\n\n".join([mark, *p()]) + "\n" for p in (parameters, reference)}


if __name__ == "__main__":
    for file, text in pages().items():
        Path(__file__).with_name(file).write_text(text, encoding="utf-8")
    runpy.run_path(str(Path(__file__).with_name("gallery.py")), run_name="__main__")
