"""Markdown in which a source notebook's text stays text: no markup, HTML or mathematics."""

from __future__ import annotations

import re

from invar.interop.notebook.cells import Formula, Prose

# Jupyter looks for mathematics before it reads Markdown, and again in the HTML, so a backslash
# does not protect these. An element of its own parts each from whatever would complete it.
_ISOLATED = {"$": "<span>&#36;</span>", "\\": "<span>&#92;</span>"}
_SPECIAL = re.compile(r"[$\\`*_\[\]<>&#|~]")
_BLOCK_START = re.compile(r"^(\d*)([-+=]|(?<=\d)[.)])")
_CONTROL = re.compile("[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


def printable(text: str) -> str:
    """The text with one kind of line end, and with other control characters spelt out."""
    text = text.replace("\r\n", "\n")
    return _CONTROL.sub(lambda match: ascii(match[0])[1:-1], text)


def escape(text: str) -> str:
    """Text that is safe within one line of Markdown."""
    return _SPECIAL.sub(
        lambda match: _ISOLATED.get(match[0], f"&#{ord(match[0])};"),
        printable(text).replace("\n", " "),
    )


def prose(cell: Prose) -> str:
    """A heading or a paragraph, with its line breaks and indents."""
    lines = [""]
    for part in cell.parts:
        if isinstance(part, Formula):
            lines[-1] += f"${part.latex}$"
        else:
            first, *rest = part.replace("\r\n", "\n").split("\n")
            lines[-1] += escape(first)
            lines += map(escape, rest)
    if cell.heading:
        return "#" * min(cell.heading, 6) + " " + " ".join(" ".join(lines).split())
    return "  \n".join(map(_line, lines)).strip()


def _line(line: str) -> str:
    line = _BLOCK_START.sub(lambda match: f"{match[1]}&#{ord(match[2])};", line.strip(" "))
    return line.replace("\t", "&emsp;")


def fenced(text: str, language: str = "text") -> str:
    """A block of code, in a fence longer than any within it."""
    fence = "`" * max(3, 1 + max(map(len, re.findall("`+", text)), default=0))
    return f"{fence}{language}\n{printable(text)}\n{fence}"


def table(rows: list[list[str]], header: list[str] | None = None) -> str:
    """A table of entries that are Markdown already."""
    width = len(rows[0])
    lines = [header or [" "] * width, [":--"] * width, *rows]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)
