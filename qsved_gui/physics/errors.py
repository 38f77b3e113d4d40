"""The one exception whose message is meant for the user."""


class InputError(ValueError):
    """Input that cannot be used, with the cause. Any other ValueError is a fault of the program."""
