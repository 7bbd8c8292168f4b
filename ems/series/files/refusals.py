"""Files and replies that hold no series, in the kinds that a feed must tell apart."""

from ems.core.errors import InputError


class NoData(InputError):
    """It is well formed but has no values, as before prices are published. Asking later may help."""


class ProviderError(InputError):
    """It is a provider's error message."""


class TokenRefused(ProviderError):
    """The provider does not accept the token. Asking again does not help."""
