"""The two ways between this package and a Wolfram Engine.

`Session` runs the original Invar in a kernel, and `PACKAGE` is a Wolfram package that runs us.
"""

from pathlib import Path

from invar.interop.engine.convert import from_wolfram, to_wolfram
from invar.interop.engine.kernel import EngineError
from invar.interop.engine.session import Session

#: The Wolfram package, to be loaded with `Get`.
PACKAGE = Path(__file__).with_name("RiemannInvar.wl")

__all__ = ["PACKAGE", "EngineError", "Session", "from_wolfram", "to_wolfram"]
