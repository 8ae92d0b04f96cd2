"""Files, reviews, jobs, the window and the commands."""
