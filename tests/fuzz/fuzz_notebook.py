"""Mathematica notebooks."""

from notebook_files import cell, check_conversions, notebook

SEEDS = [
    notebook(cell("Title", "Section"), cell("a $x$ \\ b", "Text"), ("x = RInv[2,1]", "RInv[2,1]")),
    notebook(cell("1 + 1", label="In[3]:="), cell("2", "Output", "Out[3]="), cell("%3 %")),
    notebook(
        'Cell[BoxData[{RowBox[{"e", "=", RowBox[{FractionBox["1", "2"], SuperscriptBox["x", "2"],'
        ' SqrtBox["2"]}]}], "\\[IndentingNewLine]", RowBox[{"e", "//", "InvSimplify"}]}], "Input"]',
        'Cell[BoxData[SubsuperscriptBox["\\<\\"I\\"\\>", "\\<\\"00,2\\"\\>", "2"]], "Output"]',
        'Cell[BoxData[InterpretationBox[GridBox[{{"R", "a"}}], RicciCD[-a, a]]], "Output"]',
    ),
    notebook(
        'Cell[TextData[{"See ", ButtonBox["this", ButtonData->{URL["a:b"], None}], Cell[BoxData['
        'FormBox[SubscriptBox["\\[Alpha]", "1"], TraditionalForm]]], StyleBox["x"]}], "Text"]',
        'Cell[BoxData[\\(f[x_] := x\\^2\\ RicciScalarCD[]\\/3\\)], "Input", Evaluatable->True]',
        'Cell[BoxData[TagBox[GridBox[{{"1"}, {"2"}}], Column]], "Print"]',
        'Cell[GraphicsData["PostScript", "%!"], "Graphics"]',
    ),
]
WORDS = [
    *("[", "]", "{", "}", ",", '"', "\\(", "\\)", "\\<", "\\>", "\\[Mu]", "\\:00e9", "\\\n", "{}"),
    *("Cell[", "CellGroupData[", "RowBox[{", "GridBox[", "BoxData", "TextData", "RadicalBox"),
    *("InterpretationBox", "OverscriptBox", "TemplateBox", '"Input"', '"Output"', '"Text"', "->"),
]


def run(text):
    check_conversions(text, ".nb")
