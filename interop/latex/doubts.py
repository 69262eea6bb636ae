r"""Refuses LaTeX that would read as a product of constants, but was probably not meant as one.

Each message says how to write the product, should it be meant after all.
"""

from __future__ import annotations

import re

from invar.errors import InputError, UnsupportedError
from invar.interop import greek
from invar.interop.latex.letters import CALLIGRAPHIC
from invar.interop.latex.lexer import END, NEXT, Token
from invar.interop.latex.scripts import Cursor, Head, Script

_WORD = re.compile(r"(?<![A-Za-z\\])[A-Za-z]{2,40}")
_SHORT_WORDS = frozenset({"ln", "log", "exp", "sin", "cos", "tr", "Tr", "det", "and", "for", "Box"})
_FUNCTIONS = ("f", "F", "O", CALLIGRAPHIC["O"])
_LONE_ARGUMENT = re.compile(r"\((?:[0-9]+|\\?[A-Za-z]|\\[A-Za-z]+)\)")
#: The letters that stand for a tensor when they are squared without indices.
SQUARED = ("C", "W")

#: Why a command that people do use is refused.
HINTS = {
    "\\int": "give the integrand alone; --modulo-divergence drops total derivatives",
    "\\leftrightarrow": "write the exchanged terms out, or use brackets among the indices",
    **dict.fromkeys(["\\pm", "\\mp"], "choose a sign, or use a constant"),
    **dict.fromkeys(["\\ldots", "\\cdots", "\\dots"], "leave the dots out"),
    **dict.fromkeys(["\\star", "\\ast"], "write a dual with \\epsilon"),
    **dict.fromkeys(["\\newcommand", "\\def"], "macros are not expanded"),
}


def check_word(source: str, head: Head) -> None:
    """Refuse `alpha` or `Riem`, which LaTeX takes for a product of letters."""
    if (match := _WORD.match(source, head.at)) is None:
        return
    word = match[0]
    if word in greek.LETTERS or word in _SHORT_WORDS or re.match("Ric|[A-Za-z][a-z]{3}", word):
        message = f"{word} would be a product of letters; is a \\ missing, or \\mathit{{{word}}}?"
        raise InputError(message, head.at)


def check_constant(source: str, cursor: Cursor, head: Head, exponent: Script | None) -> None:
    """Refuse a constant, just read, that is rather a function, an operator or a tensor."""
    name, following = head.name, cursor.token
    if exponent is not None:
        bare = name in SQUARED and head.font != "\\mathit" and len(head.scripts) == 1
        if bare and cursor.text(exponent.start, exponent.end) in ("2", "3", "4"):
            hint = f"write {name}_{{abcd}}^2, or \\mathit{{{name}}} for a constant"
            raise InputError(f"a power of the Weyl tensor needs its indices: {hint}", head.at)
        return
    previous = cursor.tokens[cursor.position - 1]
    if following.gap:
        return
    if previous.text == "\\Delta" == "\\" + name and (
        following.text in ("R", "C", "W", "G", "S", "P", "(", "\\Delta", "\\nabla")
    ):
        hint = "write \\Box for a Laplacian, or \\Delta\\, for a constant"
        raise InputError(f"it is unclear what \\Delta is; {hint}", head.at)
    if previous.text == "\\delta" == "\\" + name and following.text == "g":
        hint = "`invar vary` varies a Lagrangian, and \\delta\\, is a constant"
        raise UnsupportedError(f"a variation is not supported; {hint}", head.at)
    if following.text == "(":
        touching = not re.search(r"\s", source[previous.at : following.at])
        lone = _LONE_ARGUMENT.fullmatch(cursor.text(cursor.position, cursor.position + 3))
        if touching and (name.rstrip("'") in _FUNCTIONS or (lone and cursor.peek(3) != "^")):
            message = f"{name}(...) is a function, which is not supported; for a product use \\cdot"
            raise UnsupportedError(message, head.at)


def check_equation_number(source: str, cursor: Cursor) -> None:
    """Refuse a factor such as `(3.1)` at the end of a line."""
    token = cursor.token
    if token.text == "(" and re.compile(r"\([0-9.]+\)[ \t]*(?:\n|\Z)").match(source, token.at):
        raise InputError("this looks like an equation number; drop it, or use \\cdot", token.at)


def check_same_equation(source: str, cursor: Cursor) -> None:
    """On the right of an `=`: refuse to go on with a line or row that has an `=` of its own."""
    token, tokens = cursor.token, cursor.tokens
    signed = token.text in ("+", "-")
    if not (token.new_row if signed else _starts_line(source, tokens, cursor.position)):
        return
    for number in range(cursor.position + 1, len(tokens)):
        other = tokens[number]
        if other.new_row or other.text in (END, NEXT, ","):
            return
        if not signed and _starts_line(source, tokens, number):
            return
        if other.text == "=":
            hint = "end the one before with a comma, or join the lines"
            raise InputError(f"it is unclear whether a new equation starts here; {hint}", token.at)


def _starts_line(source: str, tokens: list[Token], number: int) -> bool:
    return source.find("\n", tokens[number - 1].at, tokens[number].at) >= 0
