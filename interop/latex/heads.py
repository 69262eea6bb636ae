"""Gives a letter with its scripts a meaning: a tensor, an invariant or a constant."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import lru_cache

from invar.errors import InputError, UnsupportedError
from invar.expr import RANK, Derivative, Expr, Index, Kind, Symbol, Tensor
from invar.interop import nodes
from invar.interop.latex.letters import ACCENTS, CALLIGRAPHIC, COMMANDS, LETTERS, OTHER_LETTERS
from invar.interop.latex.scripts import Cursor, Head, Script, Slot, line_up
from invar.interop.latex.term import Term
from invar.interop.names import FIELDS, Names, classify

_USUAL = {(letter, RANK[kind]): kind for kind, letter in LETTERS.items()} | OTHER_LETTERS
_CASE = r"\\\{([0-9,]+)\\\},([0-9]+)"
_FONT = frozenset({"\\mathrm", "\\text", "\\textrm", "\\rm", "\\mathit", "\\it", "\\mbox"})
_MEANINGS = {
    ("pi", ""): "Pi",
    ("i", "\\mathrm"): "I",
    ("sigma", ""): "σ",
    ("σ", "\\mathrm"): "sigma",
}
_LABELS = ("pl", "eff")  # Subscripts that are not runs of indices.
PARTIAL = "only covariant derivatives are supported; a partial one may act on a scalar alone"


@lru_cache(maxsize=1024)
def tensor_kind(names: Names, name: str, rank: int) -> Kind | None:
    """The tensor that a letter or word with this many indices stands for."""
    for kind, letter in (*names.letters, *((k, getattr(names, r)) for k, r in FIELDS.items())):
        if RANK[kind] == rank and name == (letter or "").lstrip("\\"):
            return kind
    if (name, rank) in _USUAL:
        return _USUAL[name, rank]
    found = classify(names, name, rank) if len(name) > 1 else None
    return found[0] if found and not found[1] else None


def is_decorated_scalar(name: str) -> bool:
    """Whether a name is an R with an accent or a prime: another curvature, and no constant."""
    marks = "'" + "".join(ACCENTS.values())
    return len(name) > 1 and name.rstrip(marks) in ("R", CALLIGRAPHIC["R"])


def integers(text: str, at: int) -> tuple[int, ...] | None:
    """The numbers in a list such as `1,2`."""
    if not re.fullmatch(r"-?[0-9]+(?:,-?[0-9]+)*", text):
        return None
    return tuple(nodes.integer(part, at) for part in text.split(","))


class Heads:
    """Reads the heads of one text, and remembers what must be judged at its end."""

    def __init__(self, cursor: Cursor, names: Names) -> None:
        self.cursor, self.names = cursor, names
        self.letters: dict[Kind, str] = {}
        self.indices: set[str] = set()
        # Constants with a letter as a script, which would be vectors if that letter is an index.
        self.doubtful: dict[tuple[str, bool], Head] = {}
        self.constants: dict[str, int] = {}
        #: Letters that were read as the derivative.
        self.operators: set[str] = set()

    def read(self, head: Head, term: Term) -> tuple[Expr, Script | None]:
        """The head's value, and the script that is its exponent, if any."""
        rows = [(script, self.cursor.slots(script)) for script in head.scripts]
        exponent = None
        powers = [n for n, (script, row) in enumerate(rows) if script.up and row is None]
        indexed = [(script, row) for script, row in rows if row is not None]
        slots = [slot for _, row in indexed for slot in row]
        if powers and (
            powers[0] == len(rows) - 1 or not slots or (len(rows) == 2 and rows[1][0].stacked)
        ):
            exponent = rows.pop(powers[0])[0]
        lone = not any(slot.mark for slot in slots) and len(slots) == len(indexed) == 1
        if head.font != "\\mathit" and len(indexed) == len(rows):
            is_scalar = tensor_kind(self.names, head.name, 0) is not None
            if is_scalar or (slots and not lone and not self._is_label(head, indexed)):
                return self._tensor(head, line_up(indexed), term), exponent
        if exponent is None and rows and rows[-1][0].up:
            exponent = rows.pop()[0]
        if len(rows) > 1 or (rows and rows[0][0].up):
            raise InputError(f"the scripts of {head.name} are not all indices", head.at)
        if head.font != "\\mathit":
            self.doubtful.update(((slot.name, slot.up), head) for slot in slots)
            self.constants.setdefault(head.name, head.at)
        return self._constant(head, rows[0][0] if rows else None), exponent

    def _is_label(self, head: Head, rows: list[tuple[Script, list[Slot]]]) -> bool:
        word = "".join(slot.name for _, row in rows for slot in row)
        if len(rows) > 1 or rows[0][0].up or tensor_kind(self.names, head.name, len(word)):
            return False
        return word.lower() in _LABELS or (word.isalpha() and word.isupper() and word.isascii())

    def _tensor(self, head: Head, slots: list[Slot], term: Term) -> Expr:
        own: list[Index] = []
        derivatives: list[tuple[Index, int]] = []
        separator = None
        for slot in slots:
            if slot.mark and slot.name in ";,":
                separator = slot
            elif slot.mark:
                term.add(slot)
            elif separator is None:
                own.append(self.index(slot, term))
            elif separator.name == "," and (own or derivatives):
                raise UnsupportedError(PARTIAL, separator.at)
            else:
                derivatives.append((self.index(slot, term), slot.at))
        kind = tensor_kind(self.names, head.name, len(own))
        if kind is None:
            raise InputError(self._complaint(head.name, len(own)), head.at)
        self.letters.setdefault(kind, head.name)
        expr: Expr = Tensor(kind, tuple(own), head.at)
        for index, at in derivatives:
            expr = Derivative(index, expr, at)
        return expr

    def index(self, slot: Slot, term: Term) -> Index:
        """Enter an index in its term."""
        self.indices.add(slot.name)
        return term.add(slot)

    def _ranks(self, name: str) -> list[int]:
        return [rank for rank in (0, 2, 4) if tensor_kind(self.names, name, rank)]

    def _complaint(self, name: str, rank: int) -> str:
        if name == "delta" and rank > 2:
            return "write a generalised delta with brackets: 2 \\delta^a_{[c} \\delta^b_{d]}"
        if allowed := self._ranks(name):
            counts = " or ".join(map(str, allowed)).replace(" or ", ", ", len(allowed) - 2)
            return f"{name} takes {counts} indices, not {rank}"
        known = "R, C (Weyl), S (traceless Ricci), G, P (Schouten), g, \\delta and \\epsilon"
        others = "--names declares others, and a constant's label goes in \\mathrm"
        return f"unknown tensor {name}; the known ones are {known}; {others}"

    def _constant(self, head: Head, script: Script | None) -> Expr:
        name, at, cursor = head.name, head.at, self.cursor
        tokens = cursor.tokens[script.start : script.end] if script else []
        # Braces that only group change nothing on the page, and a font does not change a number.
        typed = [token.text for token in tokens if token.text not in ("{", "}")]
        words = [word for word in typed if word not in _FONT]
        text = "".join(words)
        if head.font != "\\mathit":
            if name in ("I", "D", "RInv", "DualRInv") and "," in text:
                return _invariant(text, name[0] == "D", at)
            if name == "RPerm":
                return self._permutation(text, at)
            bare = words if text.isdigit() else typed
            if len(bare) in self._ranks(name) and bare and all(map(_is_component, bare)):
                raise UnsupportedError(f"{name} takes abstract indices, not components", at)
            if is_decorated_scalar(name):
                hint = "write a dual with \\epsilon, or give a constant another letter"
                raise UnsupportedError(f"{name} is not the Ricci scalar; {hint}", at)
            if head.font and (len(name) > 1 or name == "d"):
                if self._ranks(name):
                    raise InputError(self._complaint(name, 0), at)
                hint = f"a constant of that name is \\mathit{{{name}}}"
                raise UnsupportedError(f"the word '{name}' has no meaning here; {hint}", at)
            if not text and (name, head.font) == ("I", ""):
                raise InputError("write the imaginary unit as \\mathrm{i}, or rename this I", at)
            if not text:
                name = _MEANINGS.get((name, head.font), name)
        if script is None:
            return Symbol(name, (), at)
        if (subscripts := integers(text, at)) is not None:
            return Symbol(name, subscripts, at)
        following = cursor.tokens[script.end]
        if following.text.islower() and following.at == cursor.tokens[script.start].at + 1:
            raise InputError("a script of several letters needs braces", following.at - 1)
        if not words or not all(map(_is_component, words)):
            odd = [word for word in words if word[1:].isalpha() and not _is_component(word)]
            cause = f": {odd[0]} is unknown, and macros are not expanded" if odd else ""
            raise InputError(f"the subscript of {name} is neither indices nor a label{cause}", at)
        return Symbol(name + "_" + text.replace("\\", ""), (), at)

    def _permutation(self, label: str, at: int) -> Expr:
        cursor, match = self.cursor, re.fullmatch(_CASE, label)
        start = cursor.position
        while cursor.peek() not in ("]", ""):
            cursor.take()
        cursor.take()
        body = cursor.text(start, cursor.position)
        if match and re.fullmatch(r"\[(?:\([0-9,]+\))*\]", body):
            lists = [integers(part, at) for part in (match[1], *re.findall("[0-9,]+", body))]
            if None not in lists:
                case, *cycles = filter(None, lists)
                return nodes.permutation(case, nodes.integer(match[2], at), cycles, at)
        raise InputError("a permutation is written \\mathrm{RPerm}_{\\{0\\},0}[(2,3)]", at)

    def settle(self) -> Names:
        """The names to answer in."""
        for (letter, up), head in self.doubtful.items():
            twin = self.doubtful.get((letter, not up))
            if letter in self.indices or (twin and (twin.name == head.name or letter in COMMANDS)):
                raise InputError(self._complaint(head.name, 1), head.at)
        for name in sorted(self.operators & self.constants.keys()):
            message = f"{name} is a derivative elsewhere, so it needs one index; or write \\Box"
            raise InputError(message, self.constants[name])
        letters = {kind: name for kind, name in self.letters.items() if name != LETTERS[kind]}
        return replace(self.names, letters=tuple((letters | dict(self.names.letters)).items()))


def _is_component(word: str) -> bool:
    """Whether a token is a letter or a digit."""
    return word.isalnum() or word[1:] in COMMANDS


def _invariant(label: str, dual: bool, at: int) -> Expr:
    """`\\{0,1,3\\},2595`, or `013,2595` as the original prints it."""
    case = None
    if match := re.fullmatch(_CASE, label):
        case = integers(match[1], at)
    elif match := re.fullmatch(r"([0-9]{2,}),([0-9]+)", label):
        case = (int(match[1]),) if match[1] in ("10", "12", "14") else tuple(map(int, match[1]))
    if match is None or case is None:
        raise InputError("an invariant is written with its case in braces: I_{\\{0,1,3\\},7}", at)
    return nodes.invariant(case, nodes.integer(match[2], at), dual, at)
