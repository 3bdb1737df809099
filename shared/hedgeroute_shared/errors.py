"""The errors that a caller can act on. Each message is one line: the cause, and the fix."""


class InputError(ValueError):
    """The input cannot be used as it is. `field` is its path in the request, where one applies."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message)
        self.field = field


class UnknownJobError(InputError):
    """No job has this id."""


class KeyConflictError(InputError):
    """The idempotency key belongs to a different request."""


class UnfinishedJobError(InputError):
    """The job must end before this can be done."""


class FormatError(InputError):
    """A job or result was stored in a format that this version does not know."""


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or the wait for it ran out."""


class RoadsError(RuntimeError):
    """The road server cannot be reached, or gives no usable answer."""
