"""Montages, the key map, themes, icons and the report template."""
