"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cirqmix cannot use. The message names the cause and the cure."""
