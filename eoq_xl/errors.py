"""The one exception that users are meant to see."""


class InputError(ValueError):
    """Input that cannot be planned. The message names the place, the cause and the cure."""

    __module__ = "eoq_xl"
