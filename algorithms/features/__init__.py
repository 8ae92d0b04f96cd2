"""Features of segments and epochs."""
