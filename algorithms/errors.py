"""The two ways in which a run ends early without being a bug."""


class InputError(ValueError):
    """Bad input. The message is for the user: it names the place, the cause and the remedy."""


class Cancelled(Exception):
    """The user cancelled the run."""
