"""The identities from which all rules are derived, one kind to a module."""
