"""Errors that more than one package raises or handles."""


class NoSolutionError(ValueError):
    """The parameters are valid, but the model has no unique stable solution at them.

    A slider shows the message in place of its figure. Any other exception is a fault.
    """
