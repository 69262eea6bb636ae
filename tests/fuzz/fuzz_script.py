"""Wolfram and Maple scripts, and so the statements in a cell of any notebook."""

from notebook_files import check_conversions

SEEDS = [
    "(* ::Section:: *)\n(* Title *)\n\n<<xAct`Invar`\nDefManifold[M,4,{a,b,c,d}]\n"
    "DefMetric[-1,g[-a,-b],CD]\n\ne = RicciCD[a,b] CD[-a]@CD[-b]@RicciScalarCD[]/2;\n"
    "RiemannSimplify[e, 4, True, g] // Timing\nLast[%] - %%",
    "inv = RInv[metric]; t[1] := inv[2,3] - k inv[{0,0},2]; k = 1/2\n$InvSimplifyLevel = 2\n"
    'InvSimplify /@ Array[t, 1]\nDo[Print["n", n]; s = s + n^2, {n, 3}]\nClear[k]',
    "IndexSet[A[h_,-i_], RicciCD[h,a] RicciCD[-a,-i]]; f[x_] := x // RiemannToInv\n"
    "Table[f[A[b,-b]^n], {n, 2}] /. {c[1] -> 2}\nSelect[RInvs[2, 2], # =!= 0 &][[1]]\n"
    'While[u === 0, u = RandomRiemannMonomial[{0, 2}]]; h = #1 #2 &; h[Sqrt[2], "s"]',
    "# Title\nrestart: with(Invar):\ne := CD[c](R[a,b,-a,-b])*CD[-c](R[]);\n\n"
    'RiemannSimplify(e); f := x -> x^2: map(f, [seq(RInv[[0,0],i], i=1..3)]); %[1]; read "a";\n'
    "p := proc(x) local y; y := x; end proc: subs(k = 1, `a b`*k); add(i, i=1..4); print(%%);",
]
WORDS = [
    *'[ ] { } ( ) , + - * / ^ := = ; : -> /. /@ // @ & # % _ (* *) " ` == === [[ ]]'.split(),  # noqa: SIM905
    *("\n", "\n\n", "x", "a", "t[1]", "f", "Clear[", "Do[", "Table[", "Function[", "lambda", "end"),
    *("$InvSimplifyLevel", "DefConstantSymbol[k]", "Scalar[", "Range[", "Quit", "level", "Null"),
]


def run(text):
    check_conversions(text)
