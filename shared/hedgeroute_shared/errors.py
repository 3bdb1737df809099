"""The errors that a caller can act on. Each message is one line: the cause, and the fix."""

from hedgeroute_shared.findings import Finding, Fix, Where


class InputError(ValueError):
    """The input cannot be used as it is. `field` is its path in the request, where one applies."""

    def __init__(self, message: str | Finding, field: str | None = None) -> None:
        self.finding = (
            message if isinstance(message, Finding) else Finding("error", "bad-input", message)
        )
        self.field = field
        super().__init__(self.finding.text)


def bad_input(where: object, code: str, cause: str, *fixes: Fix) -> InputError:
    """Make an error that has its place and its fixes as data."""
    return InputError(Finding("error", code, cause, fixes, Where.of(where)))


def bad_option(key: str, value: str, cause: str, *fixes: Fix) -> InputError:
    return bad_input(Where(option=key, detail=f" {value}"), "bad-option", cause, *fixes)


class UnknownJobError(InputError):
    """No job has this id."""


class KeyConflictError(InputError):
    """The idempotency key belongs to a different request."""


class UnfinishedJobError(InputError):
    """The job must end before this can be done."""


class FormatError(InputError):
    """A job or result was stored in a format that this version does not know."""


class UnknownDayError(InputError):
    """No plan has been handed out for this day."""


class OvertakenError(InputError):
    """The day has moved on since the plan was made."""


class StorageError(InputError):
    """A folder cannot be written, as when its disk is full. The same call may succeed later."""


class ClusterError(RuntimeError):
    """The cluster cannot be reached, or the wait for it ran out."""


class RoadsError(RuntimeError):
    """The road server cannot be reached, or gives no usable answer."""
