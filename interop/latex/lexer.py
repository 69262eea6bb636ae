"""Cuts LaTeX into tokens, and drops what only arranges them on the page."""

from __future__ import annotations

import re
from dataclasses import dataclass

from invar import limits
from invar.errors import InputError
from invar.interop.latex.letters import COMMANDS, SYMBOLS
from invar.interop.nodes import too_deep

END = ""
_TOKEN = re.compile(
    r"""(?P<layout>\s+|%[^\n]*|[&$]|\\[][()!]|\\(?:left|right)\s*\.
        |\\(?:label|tag\*?|color|textcolor|vspace\*?)\s*\{[^{}]*\}
        |\\begin\s*\{(?:array|alignat\*?|alignedat|IEEEeqnarray\*?)\}(?:\[\w\])?\s*\{[^{}]*\}
        |\\(?:begin|end)\s*\{(?:equation|eqnarray|align|aligned|alignat|alignedat|flalign|gather
            |gathered|multline|multlined|split|displaymath|math|dmath|array|subequations
            |IEEEeqnarray)\*?\}
        |\\(?:left|right|[bB]igg?[lrm]?|nonumber|notag|displaystyle|textstyle|scriptstyle|lefteqn
            |limits|nolimits|allowbreak|ensuremath|mathstrut|protect|boxed|[be]eq|[be]ea|[be]e
            |nn)(?![A-Za-z]))
    | (?P<break>\\\\\*?(?:\[-?[0-9.]+\s*[a-z]{2}\])?|\\(?:cr|newline)(?![A-Za-z]))
    | (?P<thin>\\,|\\thinspace(?![A-Za-z]))
    | (?P<gap>~|\\[;:>\s]|\\\Z|\\(?:q?quad|enspace)(?![A-Za-z])
        |\\(?:h?phantom|hspace\*?)\s*(?:\{(?:[^{}]|\{[^{}]{0,99}\}){0,199}\}|\\[A-Za-z]+|\w))
    | \\[A-Za-z]+|\\.|.""",
    re.VERBOSE | re.DOTALL,
)
_SAME = {
    **{letter: "\\" + name for letter, name in SYMBOLS.items() if name in COMMANDS},
    **dict.fromkeys(["\\dfrac", "\\tfrac", "\\cfrac", "\\nicefrac"], "\\frac"),
    **dict.fromkeys(["\\square", "\\dalembert", "□", "◻", "☐"], "\\Box"),
    **dict.fromkeys(["\\equiv", "\\coloneqq", "≡"], "="),
    **dict.fromkeys(["\\cdot", "\\times"], "*"),
    **{"∇": "\\nabla", "∂": "\\partial", "\\lbrace": "\\{", "\\rbrace": "\\}", "′": "'"},
    **{"\\lbrack": "[", "\\rbrack": "]", "\\vert": "|", "\\mid": "|", "\\prime": "'"},
}


@dataclass(slots=True)
class Token:
    """A character or a command, with the layout that came before it."""

    text: str
    at: int
    #: 0 for no space, 1 for one thin space, and more for a wider one or a phantom.
    gap: int = 0
    #: Whether a \\ came before it.
    new_row: bool = False
    #: For an opening brace, the number of the token that closes it.
    partner: int = -1


def tokenize(text: str) -> list[Token]:
    """The tokens of a text. The last is END."""
    tokens: list[Token] = []
    braces: list[Token] = []
    gap, new_row = 0, False
    for match in _TOKEN.finditer(text):
        group = match.lastgroup
        if group is not None:
            gap += {"thin": 1, "gap": 2}.get(group, 0)
            new_row |= group == "break"
            continue
        token = Token(_SAME.get(match[0], match[0]), match.start(), gap, new_row)
        gap, new_row = 0, False
        if token.text == "{":
            braces.append(token)
            if len(braces) > limits.MAX_NESTING:
                raise too_deep(token.at)
        elif token.text == "}":
            if not braces:
                raise InputError("this '}' closes nothing", token.at)
            braces.pop().partner = len(tokens)
        tokens.append(token)
    if braces:
        raise InputError("this '{' is never closed", braces[-1].at)
    tokens.append(Token(END, len(text.rstrip())))
    return tokens
