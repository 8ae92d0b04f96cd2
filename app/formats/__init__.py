"""Reading and writing recordings, marks and models."""
