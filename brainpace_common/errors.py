"""The error that users can mend."""


class InputError(Exception):
    """Bad input. The message names the cause and the remedy; the command line exits with status 2."""
