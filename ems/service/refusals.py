"""Why an operator's command was not carried out. Nothing has changed when one of these is raised."""

from collections.abc import Sequence

from ems.core.errors import Mistake


class RefusedError(Exception):
    def __init__(self, code: str, message: str, parameter: str | None = None, mistakes: Sequence[Mistake] = ()) -> None:
        super().__init__(message)
        self.code, self.parameter, self.mistakes = code, parameter, mistakes


class InvalidError(RefusedError):
    """The command is wrong in itself."""


class UnknownError(RefusedError):
    """What it names does not exist."""


class ConflictError(RefusedError):
    """It does not fit the plant's present state."""


class BusyError(RefusedError):
    """It may be tried again shortly."""


class UnavailableError(RefusedError):
    """A part of the service that it needs has failed."""
