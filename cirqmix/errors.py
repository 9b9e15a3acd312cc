"""The error that bad input raises."""


class InputError(ValueError):
    """Input that cirqmix cannot use. The message names the cause and the cure."""


class GapTooSmall(InputError):
    """A gap that is lost in round-off, and so is known only to be `below` some value."""

    def __init__(self, message: str, below: float = 1.0) -> None:
        super().__init__(message)
        self.below = below
