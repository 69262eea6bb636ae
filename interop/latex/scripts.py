"""Reads a letter with its subscripts and superscripts, and lines up the indices in them."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import pairwise, takewhile, zip_longest
from string import ascii_letters
from typing import NamedTuple

from invar.errors import InputError, UnsupportedError
from invar.interop.latex.letters import ACCENTS, CALLIGRAPHIC, COMMANDS
from invar.interop.latex.lexer import END, LETTER, THIN, Token

_FONTS = ("\\mathrm", "\\text", "\\textrm", "\\operatorname", "\\mbox", "\\mathit", "\\mathcal")
_SWITCHES = {"\\rm": "\\mathrm", "\\cal": "\\mathcal"}
_PLAIN = {letter: letter for letter in ascii_letters}
_PLAIN |= {"\\" + name: name for name in COMMANDS} | {"\\Pi": "Π"}
#: What can stand among indices, beside them.
MARKS = frozenset("()[]|;,")


class Script(NamedTuple):
    """A subscript or superscript: a span of tokens. `stacked` puts it over the one before."""

    up: bool
    start: int
    end: int
    stacked: bool


class Slot(NamedTuple):
    """An index as it was typed, or one of the MARKS."""

    name: str
    up: bool
    at: int
    gap: int = 0
    mark: bool = False


@dataclass
class Head:
    """A letter or a word, the command that set its font, and its scripts."""

    name: str
    font: str
    at: int
    scripts: list[Script] = field(default_factory=list)


class Cursor:
    """A place in a list of tokens."""

    def __init__(self, tokens: list[Token]) -> None:
        self.tokens = tokens
        self.position = 0

    @property
    def token(self) -> Token:
        return self.tokens[self.position]

    def peek(self, ahead: int = 0) -> str:
        try:
            return self.tokens[self.position + ahead].text
        except IndexError:
            return END

    def take(self) -> Token:
        token = self.tokens[self.position]
        self.position += token.text != END
        return token

    def text(self, start: int, end: int) -> str:
        return "".join([token.text for token in self.tokens[start:end]])

    def argument(self) -> tuple[int, int]:
        """The span of a group in braces, or of one token with what belongs to it."""
        start, token = self.position, self.token
        if token.text == "{":
            self.position = token.partner + 1
            return start + 1, token.partner
        if token.text in (END, "}", "^", "_"):
            raise InputError("an argument is missing here", token.at)
        self.position += 1
        if token.text in _FONTS and self.peek() == "{":
            self.position = self.token.partner + 1
        return start, self.position

    def word(self) -> Head | None:
        """A letter, or a word in a font, if one comes next."""
        token = self.token
        text = token.text
        if text[1:] in COMMANDS or (len(text) == 1 and text.isalpha()):
            return _letter(self.take().text, token.at)
        if text in _SWITCHES:
            self.take()
            start = self.position
            while self.peek().isalnum() and (self.position == start or text == "\\rm"):
                self.take()
            return self._in_font(_SWITCHES[text], start, self.position, token.at)
        if text in _FONTS or text in ACCENTS:
            self.take()
            return self._in_font(text, *self.argument(), token.at)
        return None

    def _in_font(self, font: str, start: int, end: int, at: int) -> Head:
        pieces, number = [], start
        while number < end:
            token = self.tokens[number]
            text = token.text
            if text == "{" and self.tokens[number + 1].text == "\\char":
                code = self.text(number + 2, token.partner)
                if not (code.isdecimal() and len(code) < 8 and int(code) < 0x110000):
                    raise InputError("\\char needs the number of a character", token.at)
                text, number = chr(int(code)), token.partner
            elif text[1:] in COMMANDS:
                text = text[1:] if font in ACCENTS else COMMANDS[text[1:]]
            elif not (text.isalnum() or text == "\\_"):
                raise UnsupportedError(f"{font} must hold a name here", token.at)
            pieces.append("_" if text == "\\_" else text)
            number += 1
        name = "".join(pieces)
        if not name or (font == "\\mathcal" and name not in CALLIGRAPHIC):
            raise InputError(f"{font} must hold a letter", at)
        if font == "\\mathcal":
            return Head(CALLIGRAPHIC[name], "", at)
        if font in ACCENTS:
            return Head(COMMANDS.get(name, name) + ACCENTS[font], "", at)
        if font == "\\mathit":
            return Head(name, font, at)
        # An upright Greek letter is the usual one, except that sigma is then the sign of det g.
        if (lone := self.text(start, end))[0] == "\\" and lone[1:] in COMMANDS and name != "σ":
            return _letter(lone, at)
        return Head(name, "\\mathrm", at)

    def head(self) -> Head | None:
        """A word with its scripts, also as `{R^a}_b` or `\\tensor{R}{^a_b}`, if one comes next."""
        origin = self.position
        listed = self.peek() == "\\tensor"
        self.position += listed
        first = self.position
        while self.peek() == "{":
            self.take()
        braces = self.position - first
        head = self.word()
        if head is not None:
            self._decorate(head)
            while braces and self.peek() == "}":
                self.take()
                braces -= 1
                self._decorate(head)
        if head is None or braces:
            self.position = origin
            return None
        if listed or self.peek() == "\\indices":
            self.position += not listed
            start, end = self.argument()
            after, self.position = self.position, start
            self.scripts(head.scripts, in_a_row=True)
            if self.position != end:
                raise InputError("expected ^ or _ here", self.token.at)
            self.position = after
        return head

    def _decorate(self, head: Head) -> None:
        """Add the scripts that come next to a head, and primes to its name."""
        known = len(head.scripts)
        self.scripts(head.scripts)
        if self.peek() == "'":
            while self.peek() == "'":
                head.name += self.take().text
            self.scripts(head.scripts)
        for number, script in enumerate(head.scripts[known:], known):
            start = script.start
            while script.up and start < script.end and self.tokens[start].text == "'":
                start += 1
            if start > script.start:
                head.name += "'" * (start - script.start)
                head.scripts[number : number + 1] = [script._replace(start=start)] * (
                    start < script.end
                )
                return

    def scripts(self, found: list[Script], in_a_row: bool = False) -> None:
        """Add the scripts that come next."""
        alone = False  # Whether the latest script has nothing over or under it yet.
        while True:
            if self.peek() == "{" and self.peek(1) == "}" and self.peek(2) in ("^", "_"):
                self.position += 2
                alone = False
            token = self.token
            if token.text not in ("^", "_"):
                return
            self.take()
            up = token.text == "^"
            stacked = alone and not in_a_row and not token.gap
            if stacked and found[-1].up == up:
                raise InputError(f"a second {token.text} needs {{}} before it", token.at)
            bare = self.peek() != "{"
            found.append(Script(up, *self.argument(), stacked))
            digits = bare and self.peek(-1).isdigit() and self.peek().isdigit()
            if digits and self.token.at == self.tokens[self.position - 1].at + 1:
                raise InputError("a script of several digits needs braces", token.at)
            alone = not stacked

    def slots(self, script: Script) -> list[Slot] | None:
        """The indices and marks in a script, or None if it holds anything else."""
        span = self.tokens[script.start : script.end]
        if span and all([token.text in _PLAIN for token in span]):  # noqa: C419
            return [Slot(_PLAIN[t.text], script.up, t.at, t.gap) for t in span]
        after, self.position = self.position, script.start
        slots: list[Slot] = []
        gap = 0
        while self.position < script.end:
            token = self.token
            gap += token.gap
            if token.text in ("{", "}", "*", "."):
                gap += LETTER * (self.take().text in "*.")
                continue
            if token.text in MARKS:
                slots.append(Slot(self.take().text, script.up, token.at, gap, mark=True))
            elif (name := self._index(script.end)) is not None:
                slots.append(Slot(name, script.up, token.at, gap))
            else:
                slots = []
                break
            gap = 0
        self.position = after
        return slots if any(not slot.mark for slot in slots) else None

    def _index(self, end: int) -> str | None:
        word = self.word()
        if word is None or word.font == "\\mathrm" or self.position > end:
            return None
        name = word.name
        while self.position < end and self.peek() in ("_", "'", "^"):
            sign = self.take().text
            tail = sign if sign == "'" else self.text(*self.argument())
            if not (tail.isdecimal() if sign == "_" else set(tail) == {"'"}):
                return None
            name += tail
        return name


def _letter(text: str, at: int) -> Head:
    return Head("Π" if text == "\\Pi" else text.lstrip("\\"), "", at)


def line_up(rows: list[tuple[Script, list[Slot]]]) -> list[Slot]:
    """The slots from left to right. Gaps tell the order of scripts that stand over each other."""
    slots: list[Slot] = []
    previous: list[Slot] = []
    for script, row in rows:
        if script.stacked and previous:
            del slots[-len(previous) :]
            row = _merge(previous, row, _count(slots))
        slots += row
        previous = row
    return slots


def _count(slots: list[Slot]) -> int:
    return sum(not slot.mark for slot in slots)


def _own(slots: list[Slot]) -> int:
    """The number of indices before any semicolon."""
    return _count(list(takewhile(lambda slot: slot.name != ";", slots)))


def _places(row: list[Slot]) -> dict[Slot, int]:
    """How far to the right each slot of a script is printed."""
    places, right = {}, 0
    for slot in row:
        places[slot] = right + slot.gap
        right = places[slot] + (LETTER // 2 if slot.mark else LETTER)
    return places


def _merge(first: list[Slot], second: list[Slot], before: int) -> list[Slot]:
    unclear = InputError(
        "the order of these upper and lower indices is unclear; stagger them, as in R^{a}{}_{bcd}",
        second[0].at,
    )
    if bool(first[0].gap) == bool(second[0].gap):
        # R_{bcd}^a is printed just like R^a_{bcd}, and people type it for either order.
        lone_last = (before, _own(first), _own(second)) == (0, 3, 1)
        if first[0].gap or lone_last or any(slot.gap > 5 for slot in first + second):
            raise unclear
        ordered = first + second
    else:
        if first[0].gap:
            first, second = second, first
        leading, trailing = _runs(first), _runs(second)
        inner = [run[0].gap for run in leading[1:] + trailing[1:]]
        if inner and (min(inner) <= THIN or len(leading) - len(trailing) not in (0, 1)):
            raise unclear
        pairs = zip_longest(leading, trailing, fillvalue=list[Slot]())
        runs = [run for pair in pairs for run in pair if run]
        ordered = [slot for run in runs for slot in run]
        if inner:
            # On the page, too, each run must start after the one before it.
            places = _places(first) | _places(second)
            if any(places[a[0]] >= places[b[0]] for a, b in pairwise(runs)):
                raise unclear
            return ordered
    differentiated = any(slot.name == ";" for slot in first) and second[0].name != ";"
    if differentiated and before + _own(first) + _own(second) in (2, 4):
        raise unclear
    return ordered


def _runs(slots: list[Slot]) -> list[list[Slot]]:
    runs: list[list[Slot]] = []
    for slot in slots:
        if slot.gap or not runs:
            runs.append([])
        runs[-1].append(slot)
    return runs
