"""The PDF report of a review."""
