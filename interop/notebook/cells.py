"""A notebook of any kind, as a flat list of cells."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple


class Formula(NamedTuple):
    """Typeset mathematics within prose, as LaTeX of our own making."""

    latex: str


@dataclass
class Prose:
    """A paragraph, or a heading of a level from 1 up."""

    parts: list[str | Formula]
    heading: int = 0


@dataclass
class Output:
    """What the original showed below an input. `text` is in the notebook's own syntax."""

    text: str
    #: The n of `Out[n]`, where it was saved.
    number: int | None = None
    #: Whether this is a side effect, such as of `Print`, and not the value of a statement.
    printed: bool = False


@dataclass
class Code:
    """An input cell. `problem` says why `text` is not a faithful copy of it, if it is not."""

    text: str
    #: Where a reader finds the cell in the source: `In[12]`, `input 3` or `line 40`.
    place: str
    number: int | None = None
    outputs: list[Output] = field(default_factory=list)
    problem: str | None = None
    #: In a script, the line on which the text starts.
    line: int | None = None


@dataclass
class Document:
    """`syntax` is "wolfram" or "maple"."""

    syntax: str
    cells: list[Prose | Code]
