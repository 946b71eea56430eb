"""Equations as text and as LaTeX."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import sympy
from sympy.printing.latex import LatexPrinter

from quadrat.models.base import Model

Kind = TypeVar("Kind", bound=Model)

_GREEK = dict(
    zip(
        "αβγδεθκλμνρστφω",
        "alpha beta gamma delta epsilon theta kappa lambda mu nu rho sigma tau phi omega".split(),  # noqa: SIM905
        strict=True,
    )
)


@dataclass(frozen=True, repr=False)
class Equations:
    """`rates` has each variable's rate of change, or if `discrete` its next value, in sympy.

    `str()` gives them as text and `latex()` as an `align*` block. `legend` explains the symbols.
    """

    rates: dict[sympy.Symbol, sympy.Expr]
    legend: tuple[str, ...]
    discrete: bool = False

    def __repr__(self) -> str:
        lines = [
            (f"{name}' = " if self.discrete else f"d{name}/dt = ")
            + "\n    ".join(_lines(rate, _text, 76))
            for name, rate in self.rates.items()
        ]
        return "\n".join([*lines, "", *self.legend])

    def latex(self) -> str:
        printer = _Latex()
        lines = [
            (r"{%s}' &= " if self.discrete else r"\frac{d%s}{dt} &= ") % printer.doprint(name)
            + " \\\\\n  &\\quad ".join(_lines(rate, printer.doprint, 200))
            for name, rate in self.rates.items()
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(lines) + "\n\\end{align*}"

    def _repr_latex_(self) -> str:
        return self.latex()


def _lines(rate: Any, write: Callable[[Any], str], width: int) -> list[str]:
    """A sum as lines of about `width` characters, gains before losses."""
    terms = map(sympy.factor_terms, sympy.sympify(rate).as_ordered_terms())
    lines = [""]
    for term in sorted(terms, key=lambda term: term.could_extract_minus_sign()):
        loss = term.could_extract_minus_sign()
        text = f"- {write(-term)}" if loss else f"+ {write(term)}"
        if lines[-1] and len(lines[-1]) + len(text) > width:
            lines.append("")
        lines[-1] += f" {text}"
    return [lines[0].strip().removeprefix("+ "), *(line.strip() for line in lines[1:])]


def _text(expression: Any) -> str:
    return sympy.sstr(expression, full_prec=False).replace("**", "^")


class _Latex(LatexPrinter):
    def _print_Integral(self, integral: sympy.Integral) -> str:
        variable, low, high = map(self._print, integral.limits[0])
        return rf"\int_{{{low}}}^{{{high}}} {self._print(integral.function)} \, d{variable}"

    def _print_Symbol(self, symbol: sympy.Symbol, style: str = "plain") -> str:
        """A name such as ρ[prey,empty] becomes a letter with an upright subscript."""
        name = symbol.name.translate(
            {ord(low): f"[{mark}]" for low, mark in zip("₀₁₂₊₋", "012+-", strict=True)}
        )
        letter, _, subscript = name.rstrip("]").partition("[")
        if letter in _GREEK:
            letter = "\\" + _GREEK[letter]
        elif len(letter) > 1:
            letter = _upright(letter)
        return f"{letter}_{{{_upright(subscript)}}}" if subscript else letter


def _upright(name: str) -> str:
    return r"\mathrm{" + name.replace("_", r"\_") + "}"


def in_symbols(model: Kind, derive: Callable[[Kind], Equations]) -> Equations:
    """Derive equations with a symbol for each real parameter, or failing that with its value."""
    symbols: dict[str, sympy.Symbol] = {}
    for name, declared in model.parameters().items():
        if isinstance(value := getattr(model, name), float) and math.isfinite(value):
            symbol = sympy.Symbol(declared.symbol or name)
            symbols[name] = sympy.Symbol(name) if symbol in symbols.values() else symbol
    try:
        found = derive(model.model_copy(update=symbols))
    except (TypeError, ValueError):  # The rules compare a parameter, or pass it to `math`.
        return derive(model)
    used = set().union(*(sympy.sympify(rate).free_symbols for rate in found.rates.values()))
    meanings = [
        f"{symbol} = {name} = {getattr(model, name):g}".replace(f"{name} = {name}", name)
        for name, symbol in symbols.items()
        if symbol in used
    ]
    return replace(found, legend=(*found.legend, ", ".join(meanings))) if meanings else found


def shortest(forms: Sequence[Any]) -> Any:
    return min(forms, key=sympy.count_ops)
