"""The errors that are the user's to mend, and so are shown without a traceback."""


class InputError(ValueError):
    """Data, settings or files are unfit. The message names the cause and the remedy."""


class FactorNumberError(InputError):
    """The data do not show how many global and local factors there are."""
