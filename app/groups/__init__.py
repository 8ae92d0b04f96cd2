"""Reviewing in groups: the reader's groups, their pictures, and what can be done to them."""
