"""Paging through a recording."""
