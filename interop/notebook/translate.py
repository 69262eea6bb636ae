"""Translates a document's input cells, in order, and pairs each statement with its saved output."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from invar.errors import InputError
from invar.expr import Kind
from invar.interop.names import Names
from invar.interop.notebook import calls, declarations, saved
from invar.interop.notebook import program as p
from invar.interop.notebook.cells import Code, Document, Prose
from invar.interop.notebook.dialects import Source, statements
from invar.interop.notebook.runtime import is_scalar
from invar.interop.notebook.scope import Binding, Role, Scope, Shape, UntranslatableError
from invar.interop.notebook.scripts import comments
from invar.interop.notebook.statements import Statement
from invar.interop.wolfram.tree import Call, Node, Num, Sym

# Each of these may define or change what its first argument names.
_DEFINERS = re.compile(
    r"(Index|Up|Tag)?Set(Delayed)?|AddTo|SubtractFrom|TimesBy|DivideBy|(Pre)?(In|De)crement"
    r"|AppendTo|PrependTo|AutomaticRules|Clear(All)?|Remove|Unset|Def[A-Z]\w*"
)
_ASSIGNED = re.compile(
    r"(?<![\w$])([^\W\d][\w$]{0,99}|\$\w{1,99})\s*(?:\[[^]=]{0,99}\]+\s*)?:?=(?!=)"
)


@dataclass
class Block:
    """An input cell, translated."""

    cell: Code
    steps: list[p.Step]
    #: The values that the cell printed as it ran; None for those that cannot be read.
    prints: list[Any] = field(default_factory=list)
    #: Whether there are saved outputs that could not be paired with statements.
    unpaired: bool = False


def translate(document: Document) -> list[Prose | Block]:
    """The document, with a program in place of each input cell."""
    translator = _Translator(document.syntax)
    cells = [translator.block(cell) if isinstance(cell, Code) else cell for cell in document.cells]
    for cell in cells:
        for step in cell.steps if isinstance(cell, Block) else []:
            if step.needed and (value := saved.literal(step.saved)) is not None:
                step.actions = [p.Assign((step.target,), value)] if step.target else []
                step.value = p.Variable(step.target) if step.target else value
    return cells


class _Translator:
    def __init__(self, syntax: str) -> None:
        self.scope = Scope(syntax)
        self.count = 0

    def block(self, cell: Code) -> Block:
        scope = self.scope
        sources = statements(cell.text, scope.syntax)
        if cell.problem:
            sources = [Source(cell.text, None, problem=cell.problem)]
        line = cell.number
        results = []
        for source, place in zip(sources, _places(cell, sources)):
            self.count += 1
            number = self.count if line is None else line
            step = p.Step(source.text, place, number, shown=source.shown)
            results.append((step, source, *self._step(step, source, place, line)))
            step_result = (step, results[-1][2])
            # Maple's % passes over statements that have no value.
            if source.last and (scope.syntax != "maple" or step.value or step.problem):
                scope.history.append(step_result)
                if line is not None:
                    scope.numbered[line] = step_result
                    line += 1
        block = Block(cell, [step for step, *_ in results])
        self._pair(block)
        for step, source, result, lost in results:
            if step.problem and saved.literal(step.saved) is not None:
                self._stand_in(step, source.node, result, lost)
        return block

    def _step(
        self, step: p.Step, source: Source, place: str, line: int | None
    ) -> tuple[Binding, dict[str, Binding]]:
        """Fill in a step. Returns the definition of its result, and those that it left unknown."""
        scope = self.scope
        scope.begin()
        scope.line = line
        remarks, code = comments(source.text, scope.syntax)
        try:
            if source.node is None:
                raise UntranslatableError(source.problem)
            statement = Statement(scope)
            actions = declarations.declare(
                scope, source.node, " ".join(code.strip(";: \n").split())
            )
            if actions is None:
                statement.translate(source.node)
                scope.check_iterators()
                actions = statement.actions
        except (UntranslatableError, InputError, RecursionError) as error:
            step.problem = _reason(error)
            lost = self._lose(source, code, place)
            reason = f"it uses the output of {place}, which was not translated"
            return Binding(Role.LOST, reason=reason), lost
        step.actions = [*map(p.Comment, filter(None, remarks)), *scope.declarations(), *actions]
        step.target, step.doubt = statement.target, scope.doubt
        if statement.value is None:
            return Binding(Role.LOST, reason=f"it uses the output of {place}, which has none"), {}
        step.value, step.single = statement.value.node, statement.value.shape.single
        return statement.binding(statement.value), {}

    def _lose(self, source: Source, code: str, place: str) -> dict[str, Binding]:
        """Mark whatever a statement that was not translated may have defined."""
        scope = self.scope

        def lost(name: str) -> Binding:
            return Binding(Role.LOST, reason=f"it uses {name}, which {place} defines untranslated")

        match source.node:
            case Call(Sym("Set" | "SetDelayed"), (Call(Sym(name), (Num(int(key)),)), right)):
                table = scope.bindings.get(name, Binding(Role.TABLE))
                if table.role is Role.TABLE and not any(_defined_by(right, scope)):
                    table.entries[key] = lost(f"{name}[{key}]")
                    scope.bind(name, table)
                    return {}
        if source.node is not None:
            names = list(_defined_by(source.node, scope))
        else:
            names = _ASSIGNED.findall(code)
            names = names[:1] if re.match(r"\s*\w+\s*:=\s*(proc|module)\b", code) else names
            names += calls.INVAR if re.search(r"\bDefM(etric|anifold)\[", code) else []
        bindings = {name: lost(name) for name in names}
        for name in calls.INVAR & bindings.keys():
            bindings[name].reason = f"it depends on the set-up in {place}, which was not translated"
        for name, binding in bindings.items():
            scope.bind(name, binding)
        return bindings

    def _pair(self, block: Block) -> None:
        """Outputs follow statements in order. Where that leaves a doubt, the labels decide."""
        cell, scope = block.cell, self.scope
        outputs = [output for output in cell.outputs if not output.printed]
        shown = [step for step in block.steps if step.shown and (step.value or step.problem)]
        if len(shown) != len(outputs):
            numbers = {output.number for output in outputs}
            labelled = [step for step in shown if step.number in numbers] if cell.number else []
            shown = labelled if labelled else [step for step in shown if step.value]
        if len(shown) == len(outputs):
            for step, output in zip(shown, outputs):
                step.saved_text, step.saved = output.text, saved.read_saved(output.text, scope)
        else:
            block.unpaired = bool(outputs)
        actions = (node for step in block.steps for item in step.actions for node in item.walk())
        if p.Builtin("print") in actions:
            block.prints = [
                saved.read_saved(out.text, scope) for out in cell.outputs if out.printed
            ]

    def _stand_in(
        self, step: p.Step, node: Node | None, result: Binding, lost: dict[str, Binding]
    ) -> None:
        """Let later statements go on from the saved output of one that was not translated."""
        bindings = [result]
        match node:
            case Call(Sym("Set"), (Sym(name), _)) if name in lost and name[0] != "$":
                step.target = self.scope.python_name(name)
                bindings.append(lost[name])
        step.single = is_scalar(step.saved)
        for binding in bindings:
            binding.role, binding.origin = Role.VALUE, step
            binding.shape = Shape.SCALAR if step.single else Shape.ANY
            binding.constants = saved.constants_in(step.saved)


def _places(cell: Code, sources: list[Source]) -> Iterator[str]:
    """In a script, each statement has a line of its own."""
    line, start, end = cell.line or 0, 0, 0
    for source in sources:
        found = max(end, cell.text.find(source.text, end))
        line += cell.text.count("\n", start, found)
        start, end = found, found + len(source.text)
        yield f"line {line}" if cell.line else cell.place


def _reason(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "it is nested too deeply"
    return error.message if isinstance(error, InputError) else str(error)


def _defined_by(node: Node, scope: Scope) -> Iterator[str]:
    """The names that a statement may define, leaving out those local to a `Module` or its kin."""
    match node:
        case Call(Sym("Module" | "Block" | "With"), (Call(Sym("List"), local), body)):
            own = {name for item in local for name in _roots(item)}
            yield from (name for name in _defined_by(body, scope) if name not in own)
            return
        case Call(Sym("DefMetric"), (_, Call(Sym(metric), _), Sym(derivative), *_)):
            if not scope.has_metric:
                yield from calls.INVAR
                try:
                    yield from map(Names(derivative, metric).spell, Kind)
                except InputError:
                    return
            return
        case Call(Sym("DefManifold" | "DefMetric"), _):
            yield from calls.INVAR
            return
        case Call(Sym("Set"), (Sym("$RiemannSign" | "$RicciSign"), _)):
            yield from calls.INVAR
        case Call(Sym("UpSet" | "UpSetDelayed"), (Call(_, inside), _)):
            yield from (name for item in inside for name in _roots(item))
        case Call(Sym(name), (first, *rest)) if _DEFINERS.fullmatch(name):
            for item in [first, *rest] if name.startswith(("Clear", "Remove")) else [first]:
                yield from _roots(item)
    if isinstance(node, Call):
        for item in (node.head, *node.args):
            yield from _defined_by(item, scope)


def _roots(node: Node) -> Iterator[str]:
    """The names that an assignment to this would change."""
    match node:
        case Sym(name):
            yield name
        case Call(Sym("List"), items):
            for item in items:
                yield from _roots(item)
        case Call(Sym("Part" | "Set" | "Condition" | "HoldPattern"), (first, *_)):
            yield from _roots(first)
        case Call(head, _):
            yield from _roots(head)
