"""Maple's worksheets, standard and classic."""

from notebook_files import (
    check_conversions,
    classic,
    classic_text,
    equation,
    exchange,
    group,
    paragraph,
    typeset,
    worksheet,
)

_ROW = ("mrow", "x", "&coloneq;", ("mfrac", "1", "2"), ("msup", "y", "2"))
SEEDS = [
    worksheet(paragraph("Title", "Heading 1"), group("e := R[a,b]*R[-a,-b]: RiemannSimplify(e);")),
    worksheet(group(equation(_ROW, "x := 1"), equation(_ROW, value='"""', executable=False))),
    worksheet(
        '<Startup-Code startupcode="k := 2:"/><Section><Title><Text-field layout="Title"><Font>a'
        "</Font><Image/>b</Text-field></Title><EC-CodeEditor>f := x -&gt; x;</EC-CodeEditor>"
        "</Section>"
    ),
    classic(classic_text("Title", 3), exchange('e := "a{b}";\nRInv[[0,0],1]/2;', '6##"""""#')),
    classic(
        '{EXCHG {PARA 0 "> " 0 "" {XPPEDIT 19 1 "x;" "' + typeset("x").replace('"', '\\"') + '" }}}'
    ),
]
WORDS = [
    *("<", ">", "/>", '"', "&amp;", "&#0;", "&a;", "<![CDATA[", "]]>", "<!DOCTYPE a>", "<!--", "="),
    *("<Input>", "</Input>", "<Output>", "</Output>", "<Font>", "</Font>", "<Equation/>"),
    *("{", "}", "{}", "\\+", "\\", "\\351", "\n", "PARA ", "EXCHG ", "SECT ", "XPPMATH ", "TEXT "),
]


def run(text):
    check_conversions(text, ".mw")
