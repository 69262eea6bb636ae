"""The shipped tables; docs/table-format.md describes them."""
