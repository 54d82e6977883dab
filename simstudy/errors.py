"""Defines the errors that are the user's to mend, and so are shown without a traceback."""


class InputError(ValueError):
    """Data, settings or files are unfit. The message names the cause and the remedy.

    Examples
    --------
    >>> from simstudy import Design
    >>> Design(T=1)
    Traceback (most recent call last):
    simstudy.errors.InputError: T must be a whole number of at least 3; got 1.
    """


class FactorNumberError(InputError):
    """The data do not show how many global and local factors there are.

    Examples
    --------
    >>> issubclass(FactorNumberError, InputError)
    True
    """
