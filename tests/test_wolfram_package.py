"""RiemannInvar.wl in Mathics3, with its Python side.

Mathics3 has no RunProcess. One is defined here that records the request and gives a set reply, so
each call is made twice: for the request, and then with the server's answer to it.
"""

import subprocess
import sys

import pytest

import invar
from invar.errors import InputError, InvarError, LimitError
from invar.interop.engine import PACKAGE, server, to_wolfram
from invar.interop.wolfram.characters import quote

CYCLIC = "RiemannCD[a,b,c,d]*RiemannCD[-a,-c,-b,-d]"
RUN_PROCESS = """
System`ProcessDirectory;
System`RunProcess[command_, All, input_, ___] := (
  Global`$command = command; Global`$request = input; Global`$process
)
"""
# As much of xTensor as the package asks for.
X_TENSOR = """
xAct`xTensor`$Metrics = {met, h};
xAct`xTensor`CovDOfMetric[m_] := If[m === met, cd, Dh];
xAct`xTensor`VBundleOfMetric[m_] := m;
xAct`xTensor`DimOfVBundle[m_] := If[m === met, 4, n];
xAct`xTensor`SignDetOfMetric[_] := 1;
xAct`xTensor`GetIndicesOfVBundle[_, count_, used_] :=
  Take[Select[{a, b, c, d, p, q, r, s, t, u, v, w}, !MemberQ[used, #] &], count]
"""


class Mathics:
    def __init__(self):
        from mathics.core.load_builtin import import_and_load_builtins
        from mathics.session import MathicsSession

        import_and_load_builtins()
        self.session = MathicsSession(character_encoding="ASCII")
        self.value(RUN_PROCESS)
        self.value(f"Get[{quote(PACKAGE.as_posix())}]")
        assert not self.session.evaluation.out

    def value(self, code):
        return self.session.evaluate(" ".join(code.split("\n")))

    def reply(self, status, output="", errors=""):
        fields = f'"StandardOutput" -> {quote(output)}, "StandardError" -> {quote(errors)}'
        self.value(f'$process = <|"ExitCode" -> {status}, {fields}|>')

    def call(self, code):
        """The InputForm of a call's value. The value itself is left in `result`."""
        self.reply(0, "{0,0,0}")
        self.value(code)
        try:
            self.reply(0, server.answer(self.value("$request").value))
        except InvarError as error:
            self.reply(3, errors=error.message)
        return self.value(f"ToString[result = {code}, InputForm]").value

    def gives(self, code, expected):
        text = self.call(code)
        self.messages = " ".join(item.text for item in self.session.evaluation.out)
        assert self.value(f"result === ({expected})").to_python() is True, (text, self.messages)


@pytest.fixture(scope="module")
def mathics():
    pytest.importorskip("mathics")
    return Mathics()


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        (f"RiemannToInv[x*{CYCLIC}]", "x*RInv[{0,0},3]"),
        (f"RiemannSimplify[2*{CYCLIC} - RiemannCD[a,b,c,d]*RiemannCD[-a,-b,-c,-d]]", "0"),
        ("RiemannSimplify[RiemannCD[a,-b,-a,-c], 2, True]", "RicciCD[-b,-c]"),
        ("InvSimplify[{RInv[g][{0,0},3], RInv[g][2,3] == y}]", "{#, # == y} &[RInv[g][{0,0},2]/2]"),
        ("InvSimplify[RInv[{0,0},3], 1]", "RInv[{0,0},3]"),
        ("InvToPerm[RInv[g][{0},1]]", "RPerm[g][{{0},0}, xAct`xPerm`Cycles[{2,3}]]"),
        ("PermToInv[RPerm[g][{{0},0}, xAct`xPerm`Cycles[{2,3}]]]", "RInv[g][{0},1]"),
        ("InvToRiemann[RInv[{0},1]^2/(16*Pi*G), True]", "RicciScalarCD[]^2/(16*Pi*G)"),
        ("RInvs[2, {0,0}]", "{RInv[{0,0},1], RInv[{0,0},2]}"),
        ("DualRInvs[g][5, 2]", "{DualRInv[g][{0,0},2]}"),
        ("RInvRules[2, {0,0}]", "{RInv[{0,0},3] -> RInv[{0,0},2]/2}"),
        ("MaxIndex[{0,1,3}]", "3099"),
        ("MaxDualIndex[2]", "4"),
        ("InvarCases[6, 2]", "{{0,2}, {1,1}}"),
        ("Block[{$InvSimplifyLevel = 1}, InvSimplify[RInv[{0,0},3]]]", "RInv[{0,0},3]"),
    ],
)
def test_commands(mathics, code, expected):
    mathics.gives(code, expected)


def test_tensors_come_back_with_fresh_dummies(mathics):
    text = f"\\[Alpha]*{CYCLIC}*CD[-e][RicciCD[e,-f]]"
    assert invar.simplify(mathics.call(f"RiemannSimplify[{text}]")) == invar.simplify(text)


def test_metrics_of_xtensor(mathics):
    mathics.value(X_TENSOR)
    try:
        found = mathics.call("InvSimplify[RInv[met][{0,0,0,0},21]]")
        assert invar.simplify(found, level=1) == invar.simplify(
            "RInv[{0,0,0,0},21]", signature="riemannian"
        )
        mathics.gives(
            "RiemannSimplify[dim*h[a,b]*h[-a,-b]*RicciScalarDh[], True]", "dim*n*RicciScalarDh[]"
        )
        mathics.gives(
            "RiemannSimplify[Riccicd[a,b]*Riccicd[-b,-a], True]", "Riccicd[c,d]*Riccicd[-c,-d]"
        )
        mathics.gives("RiemannSimplify[RicciScalarcd[]*RicciScalarDh[]]", "$Failed")
        assert "another metric" in mathics.messages
    finally:
        mathics.value("xAct`xTensor`$Metrics = {}")


def test_a_refusal_is_a_message(mathics):
    mathics.gives("RiemannSimplify[RiemannCD[a,b,c]]", "$Failed")
    assert "RiemannCD" in mathics.messages


def test_a_name_stays_the_symbol_that_was_sent(mathics):
    mathics.gives("InvSimplify[Mine`$Version*RInv[{0,0},3]]", "Mine`$Version*RInv[{0,0},2]/2")
    mathics.gives("InvSimplify[Mine`Exit[1]*RInv[{0,0},3]]", "Mine`Exit[1]*RInv[{0,0},2]/2")
    mathics.gives('InvSimplify["x\\"]; owned = 1; [\\""*RInv[{0,0},3]]', "$Failed")
    assert "a string cannot be part" in mathics.messages


@pytest.mark.parametrize(("status", "output"), [(0, "{0,0,owned = 1}"), (0, "owned = 1"), (1, "")])
def test_a_reply_that_is_not_data_is_not_evaluated(mathics, status, output):
    mathics.reply(status, output, "No module named invar")
    assert mathics.value("MaxIndex[1] === $Failed").to_python() is True
    assert "Set $InvarPython" in mathics.session.evaluation.out[0].text
    assert mathics.value("IntegerQ[owned]").to_python() is False


def test_the_command_that_the_package_runs(mathics):
    mathics.value(f"$InvarPython = {quote(sys.executable)}")
    for code, status, output in [("MaxIndex[3]", 0, "{0,0,9}"), ("MaxIndex[{1}]", 3, "")]:
        mathics.call(code)
        command = [word.value for word in mathics.value("$command").elements]
        done = subprocess.run(
            command,
            input=mathics.value("$request").value,
            cwd=PACKAGE.parent,
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stdout.strip()) == (status, output)
        assert bool(done.stderr) == bool(status)


@pytest.mark.parametrize(
    ("request_text", "message"),
    [
        ("{2,MaxIndex,{3},6,False,1,1,{}}", "does not belong to this version"),
        ("{1,Run,{3},6,False,1,1,{}}", "Run cannot take"),
        ("{1,InvSimplify,{Hold[Exit[]]},6,False,1,1,{}}", "release the Hold"),
        ("{1,InvSimplify,{A`x + B`x},6,False,1,1,{}}", "two contexts"),
        ("{1,InvSimplify,{x},6,False,1,1,{{g,CD,4,-1,True}}}", "without torsion"),
        ("{1,DualRInvs,{2,2},6,False,1,1,{{g,CD,5,-1,False}}}", "four dimensions"),
    ],
)
def test_bad_requests(request_text, message):
    with pytest.raises(InputError, match=message):
        server.answer(request_text)


@pytest.mark.parametrize("text", ["N (N x + 1) RInv[{0},1]", "1/(N x)/(N y)", "1/N + 1/(N - 1)"])
def test_a_result_with_too_many_digits_is_refused(text):
    text = text.replace("N", "9" * 2600)
    with pytest.raises(LimitError, match="digits"):
        server.answer(f"{{1,InvSimplify,{{{text}}},6,False,1,1,{{}}}}")
    with pytest.raises(LimitError, match="digits"):
        to_wolfram(invar.simplify(text))
