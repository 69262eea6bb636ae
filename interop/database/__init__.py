"""The original Invar's database: write our tables in its layout, and compare a copy with ours."""

from invar.interop.database.compare import Report, crosscheck
from invar.interop.database.writer import export

__all__ = ["Report", "crosscheck", "export"]
