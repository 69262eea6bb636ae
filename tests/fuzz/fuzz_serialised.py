"""Maple's serialised trees: 2-D input, and the values of saved outputs."""

from notebook_files import typeset

from invar.interop.notebook.serialised import value_text
from invar.interop.notebook.typeset import linear_text

SEEDS = [
    typeset(("mrow", "x", "&coloneq;", ("mfrac", "1", "2"), " ", ("msup", "θ", "2"), ";")),
    typeset(("msub", "R", ("mfenced", "a", "b", {"open": "[", "close": "]"}))),
    typeset(("mrow", ("msqrt", "2"), ("mspace", {"linebreak": "newline"}), ("ms", "a"), "# b")),
    "-I%mrowG6\"6%-I#miGF%6#Q\"xF%F'F'",
    '6#,&&%%RInvG6$7$""!F)""##"""F**&%"xGF*F.!""!#5',
    '7%/I"aG6"$"#\')!"$Q"~F&)F%-F%6#"%+!*',
]
WORDS = [*'-IQ%G67,*&)!F/|~"#$[\\kz', "F#", "F'", '6"', "&#99999999;", "&minus;"]


def run(text):
    read = linear_text if text.startswith("-") else value_text
    assert len(read(text)) <= 2000 * len(text)
