"""Maple: a parser into the same plain tree as Wolfram text, and a writer."""
