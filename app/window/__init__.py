"""The main window and what its features share."""
