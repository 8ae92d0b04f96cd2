"""The exceptions that reach the user."""


class SharpwaveError(Exception):
    """A problem whose message is a sentence for the user, naming the cause."""


class Cancelled(Exception):
    """Raised by a progress callback to stop the work that called it."""
