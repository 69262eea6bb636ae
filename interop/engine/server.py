"""Answers one call of the Wolfram package RiemannInvar.wl, from standard input to standard output.

The request is the FullForm of

    {1, command, {arguments}, level, toRicci, riemannSign, ricciSign, {metrics}}

where 1 is the version, and each metric is {name, derivative, dimension, sign, torsion}.

The reply is {metric, dummies, tree}: the position of the metric that was used, or 0, and the
number of dummy indices. In the tree a string is a symbol's name, {head, parts...} is a call, and
{0, n} is the n-th dummy index. A refusal goes to standard error, with the status 3.
"""

from __future__ import annotations

import sys
import warnings
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from invar import commands, interop
from invar.errors import InputError, InvarError
from invar.expr import Expr, Symbol, as_expr
from invar.interop.names import Names, classify
from invar.interop.wolfram.characters import quote
from invar.interop.wolfram.parser import parse
from invar.interop.wolfram.reader import read_tree
from invar.interop.wolfram.tree import Call, Node, Num, Str, Sym, head_name, walk
from invar.interop.wolfram.writer import to_tree
from invar.limits import MAX_INPUT_SIZE
from invar.rename import rename

_VERSION = 1
_REFUSED = 3
_DUMMY = "#"
# The commands that take an expression, with the settings that each one heeds.
_CONVERSIONS: dict[str, tuple[Any, tuple[str, ...]]] = {
    "RiemannSimplify": (commands.riemann_simplify, ("level", "to_ricci")),
    "InvSimplify": (commands.inv_simplify, ("level",)),
    "RiemannToPerm": (commands.riemann_to_perm, ()),
    "PermToInv": (commands.perm_to_inv, ()),
    "RiemannToInv": (commands.riemann_to_inv, ()),
    "InvToPerm": (commands.inv_to_perm, ()),
    "PermToRiemann": (commands.perm_to_riemann, ("to_ricci",)),
    "InvToRiemann": (commands.inv_to_riemann, ("to_ricci",)),
}
# The commands that take numbers and cases, with the numbers of arguments that they allow.
_TABLES: dict[str, tuple[Any, tuple[int, ...]]] = {
    "RInvs": (commands.rinvs, (2, 3)),
    "DualRInvs": (commands.dual_rinvs, (2, 3)),
    "RInvRules": (commands.rinv_rules, (2, 3)),
    "DualRInvRules": (commands.dual_rinv_rules, (2, 3)),
    "MaxIndex": (commands.max_index, (1,)),
    "MaxDualIndex": (commands.max_dual_index, (1,)),
    "InvarCases": (commands.invar_cases, (0, 1, 2)),
    "InvarDualCases": (commands.invar_dual_cases, (0, 1, 2)),
    "RandomRiemannMonomial": (commands.random_riemann_monomial, (1,)),
}
_HELD = ("Hold", "HoldForm", "HoldComplete", "Defer")
_SIGNATURES: dict[Node, str] = {Num(-1): "lorentzian", Num(1): "riemannian"}
_TRUTH = {Sym("True"): True, Sym("False"): False}


@dataclass(frozen=True)
class _Metric:
    """A metric of xTensor. Position 0 stands for none: the names are then those of the input."""

    position: int = 0
    names: Names | None = None
    dim: int | str = 4
    signature: str = "lorentzian"


def answer(request: str) -> str:
    """The reply to a request."""
    fields = _items(parse(request))
    if len(fields) != 8 or fields[0] != Num(_VERSION) or not isinstance(fields[1], Sym):
        raise InputError("RiemannInvar.wl does not belong to this version of the Python package")
    name, arguments = fields[1].name, list(_items(fields[2]))
    _check_inert(fields[2])
    metrics = [_metric(n, node) for n, node in enumerate(_items(fields[7]), 1)]
    if name in _CONVERSIONS or name == "RandomRiemannMonomial":
        metric = _choose(arguments, [m for m in metrics if m] if metrics else [_Metric()])
    else:
        metric = next(filter(None, metrics), _Metric())
    reply = _Reply(metric)
    if name in _CONVERSIONS and arguments:
        function, heeded = _CONVERSIONS[name]
        options = _settings(name, heeded, [fields[3], fields[4], *arguments[1:]], metric)
        options |= {"riemann_sign": _plain(fields[5]), "ricci_sign": _plain(fields[6])}
        tree = reply.convert(arguments[0], lambda expr: function(expr, **options))
    elif name in _TABLES and len(arguments) in _TABLES[name][1]:
        tree = reply.value(_look_up(name, list(map(_plain, arguments)), metric))
    else:
        raise InputError(f"{name} cannot take {len(arguments)} arguments")
    return f"{{{metric.position},{len(reply.dummies)},{tree}}}"


def main() -> int:
    """Serve one request."""
    warnings.showwarning = lambda message, *_, **__: _tell(str(message))
    try:
        print(answer(interop.decode(sys.stdin.buffer.read(MAX_INPUT_SIZE + 1))))
    except InvarError as error:
        _tell(error.message)
        return _REFUSED
    return 0


def _tell(message: str) -> None:
    print(message.encode("ascii", "backslashreplace").decode(), file=sys.stderr)


def _items(node: Node) -> tuple[Node, ...]:
    if isinstance(node, Call) and node.name == "List":
        return node.args
    raise InputError("the request is malformed")


def _plain(node: Node) -> Any:
    if isinstance(node, Num) and isinstance(node.value, int):
        return node.value
    if isinstance(node, Call) and node.name == "List":
        return tuple(map(_plain, node.args))
    raise InputError("expected a whole number, or a case such as {0,1,3}")


def _check_inert(arguments: Node) -> None:
    """The reply names symbols alone, so nothing may change its meaning by coming back as one."""
    contexts: dict[str, str] = {}
    for node in walk(arguments):
        if isinstance(node, Str):
            raise InputError("a string cannot be part of an expression; use a symbol")
        if head_name(node) in _HELD:
            raise InputError(f"release the {head_name(node)} first")
        if isinstance(node, Sym) and contexts.setdefault(node.name, node.context) != node.context:
            raise InputError(f"{node.name} occurs in two contexts; rename one")


def _metric(position: int, node: Node) -> _Metric | None:
    """None for a metric that our identities do not hold for, or whose dimension is a formula."""
    match _items(node):
        case (Sym() as name, Sym() as derivative, Num(int(dim)) | Sym(dim), sign, Sym("False")):
            names = Names(derivative=derivative.name, metric=name.name, tagged=True)
            signature = _SIGNATURES.get(sign, "symbolic")
            return _Metric(position, names, dim, signature)
    return None


def _choose(arguments: list[Node], metrics: list[_Metric]) -> _Metric:
    """The metric that all the tensors belong to. If it is the last argument, that is removed."""
    last = arguments[-1] if len(arguments) > 1 else None
    if isinstance(last, Call) and last.name == "List" and len(last.args) == 1:
        last = last.args[0]
    if isinstance(last, Sym) and last not in _TRUTH:
        arguments.pop()
        if metrics == [_Metric()]:
            return _Metric(names=Names(metric=last.name, tagged=True))
        metrics = [m for m in metrics if m.names and m.names.metric == last.name]
    problem = "there is no such metric, without torsion and with a number or symbol as dimension"
    for metric in metrics:
        stranger = arguments and metric.names and next(_strangers(arguments[0], metric.names), None)
        if not stranger:
            return metric
        problem = f"{stranger} belongs to another metric; simplify one metric at a time"
    raise InputError(problem)


def _strangers(tree: Node, names: Names) -> Iterator[str]:
    for node in walk(tree):
        if not isinstance(node, Call):
            continue
        if node.name is not None:
            found = classify(names, node.name, len(node.args))
            if found and node.name != names.spell(found[0]):
                yield node.name
        elif isinstance(node.head, Call) and node.head.name in ("RInv", "DualRInv", "RPerm"):
            tags = [tag.name for tag in node.head.args if isinstance(tag, Sym)]
            yield from (tag for tag in tags if tag != names.metric)
        elif (operator := head_name(node.head)) and operator != names.derivative:
            yield operator


def _settings(
    name: str, heeded: tuple[str, ...], values: list[Node], metric: _Metric
) -> dict[str, Any]:
    """The options of a conversion. `values` are the two defaults, then the optional arguments."""
    found: dict[str, Any] = {}
    for n, node in enumerate(values):
        key = "to_ricci" if node in _TRUTH else "level"
        if key in heeded:
            found[key] = _TRUTH[node] if node in _TRUTH else _plain(node)
        elif n >= 2:
            raise InputError(f"{name} does not take such an argument")
    if found.get("level") == 6 and metric.dim != 4:
        found["level"] = None
    dim = metric.dim if isinstance(metric.dim, int) else "any"
    return found | {"dim": dim, "signature": metric.signature}


def _look_up(name: str, values: list[Any], metric: _Metric) -> Any:
    function = _TABLES[name][0]
    if "RInv" not in name:
        return function(*values)
    dim = values[2] if len(values) == 3 else metric.dim
    if name.startswith("Dual") and dim != 4:
        raise InputError("dual invariants need four dimensions")
    if name.startswith("Dual") or values[0] in (1, 2, 3, 4):
        return function(*values[:2])
    if not isinstance(dim, int):
        raise InputError(f"step {values[0]} needs a number as the dimension")
    return function(*values[:2], dim=dim)


class _Reply:
    """Encodes values, and numbers their dummy indices."""

    def __init__(self, metric: _Metric) -> None:
        self.metric = metric
        self.dummies: dict[str, str] = defaultdict(lambda: f"{_DUMMY}{len(self.dummies) + 1}")

    def convert(self, node: Node, function: Any) -> str:
        """`function` of an expression, or of each part of a list, a rule or an equation."""
        if isinstance(node, Call) and node.name in ("List", "Rule", "Equal"):
            return _group(quote(node.name), *(self.convert(part, function) for part in node.args))
        expr, names = read_tree(node, self.metric.names)
        result = function(self._swap_dimension(expr))
        free = {index.name for index in result.free_indices}
        return self._expression(self._swap_dimension(result.to_expr()), names, free)

    def value(self, value: Any) -> str:
        """What a table command returns."""
        if isinstance(value, (list, tuple)):
            head = "Rule" if isinstance(value, commands.Rule) else "List"
            return _group(quote(head), *map(self.value, value))
        names = replace(self.metric.names or Names(), tagged=False)
        return self._expression(as_expr(value), names, set())

    def _swap_dimension(self, expr: Expr) -> Expr:
        """Exchange the manifold's symbol for its dimension with ours."""
        if isinstance(self.metric.dim, int):
            return expr
        theirs, ours = Symbol(self.metric.dim), Symbol("dim")
        return rename(expr, symbol=lambda old: {theirs: ours, ours: theirs}.get(old, old))

    def _expression(self, expr: Expr, names: Names, free: set[str]) -> str:
        numbered = rename(expr, lambda name: name if name in free else self.dummies[name])
        return _encode(to_tree(numbered, names))


def _encode(node: Node) -> str:
    if isinstance(node, Call):
        return _group(_encode(node.head), *map(_encode, node.args))
    if isinstance(node, Num):
        top, bottom = node.value.as_integer_ratio()
        return str(top) if bottom == 1 else _group('"Rational"', str(top), str(bottom))
    if isinstance(node, Str) and node.value.startswith(_DUMMY):
        return _group("0", node.value[1:])
    return quote(node.name if isinstance(node, Sym) else node.value)


def _group(*parts: str) -> str:
    return f"{{{','.join(parts)}}}"


if __name__ == "__main__":
    sys.exit(main())
