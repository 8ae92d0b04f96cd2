"""The stored review of one recording."""
