"""Checks that share no code with the relations: values on random metrics, and character counts."""

from invar.verify.evaluator import Components, evaluate
from invar.verify.report import Report
from invar.verify.sampling import random_metric
from invar.verify.series import PRIME
from invar.verify.tables import verify

__all__ = ["PRIME", "Components", "Report", "evaluate", "random_metric", "verify"]
