"""Bearer tokens, hashed in a file of their own, so that checking one never depends on the database."""

import hashlib
import hmac
import json
import os
import re
import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass
from enum import StrEnum
from pathlib import Path

from ems.core.errors import InputError, Mistake, suggest
from ems.series.files.text import writing

LOCK_PATIENCE = 3.0
_NAME = re.compile(r"\w[\w.@-]{0,63}")
_SECRET = re.compile(r"ems_[0-9a-f]{16,}")
_DIGEST = re.compile(r"[0-9a-f]{64}")


class AccessRole(StrEnum):
    VIEWER = "viewer"
    OPERATOR = "operator"


@dataclass(frozen=True)
class Token:
    name: str
    role: AccessRole
    created: int
    sha256: str


def digest(secret: str) -> str:
    # A secret has 192 random bits, so a slow or salted hash would add nothing.
    return hashlib.sha256(secret.encode()).hexdigest()


def conceal_tokens(text: str) -> str:
    return _SECRET.sub("ems_***", text)


def find_token(tokens: list[Token], secret: str) -> Token | None:
    """Takes as long whichever token matches, and however nearly."""
    given = digest(secret)
    matches = [token for token in tokens if hmac.compare_digest(token.sha256, given)]
    return matches[0] if matches else None


def tokens_text(tokens: list[Token]) -> str:
    return json.dumps({"tokens": [asdict(token) for token in tokens]}, indent=2)


def parse_tokens(text: str | bytes) -> list[Token]:
    """Raises ValueError."""
    try:
        return [_token(**entry) for entry in json.loads(text)["tokens"]]
    except (KeyError, TypeError) as error:
        raise ValueError(error) from None


class TokenFile:
    """Every method raises InputError if the file cannot be used."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()

    def read(self) -> list[Token]:
        try:
            return parse_tokens(self.path.read_bytes())
        except FileNotFoundError:
            return []
        except OSError as error:
            raise self._mistake(f"the tokens cannot be read: {error.strerror}") from None
        except ValueError:
            hint = "Restore it, or delete it and make new tokens with 'ems token create'."
            raise self._mistake("this is not a file of tokens", hint) from None

    def create(self, name: str, role: AccessRole) -> str:
        """Gives the secret, which is kept nowhere."""
        if not _NAME.fullmatch(name):
            hint = "Use up to 64 letters, digits and . _ @ -, such as anna or line-2.mes."
            raise InputError(Mistake(f"{name!r} cannot name a token", hint=hint))
        secret = f"ems_{secrets.token_hex(24)}"
        with self._editing() as tokens:
            if any(token.name == name for token in tokens):
                raise self._mistake(f"there is a token '{name}' already", "Revoke it, or choose another name.")
            tokens.append(Token(name, role, int(time.time()), digest(secret)))
        return secret

    def revoke(self, name: str) -> None:
        with self._editing() as tokens:
            names = [token.name for token in tokens]
            if name not in names:
                raise self._mistake(f"there is no token {conceal_tokens(name)!r}", suggest(name, names))
            tokens[:] = [token for token in tokens if token.name != name]

    def begin_with(self, first: list[Token]) -> bool:
        """False if there is a file already. That stays as it is, so that no revoked token comes back."""
        if os.path.lexists(self.path):
            return False
        with self._editing() as tokens:
            tokens[:] = tokens or first
        return True

    @contextmanager
    def _editing(self) -> Iterator[list[Token]]:
        """The draft is also the lock, so that one command cannot bring back what another has just revoked."""
        draft = Path(f"{self.path}.new")
        with writing("the tokens", self.path):
            descriptor = self._open_alone(draft)
            try:
                with os.fdopen(descriptor, "w", encoding="utf-8") as file:
                    tokens = self.read()
                    yield tokens
                    file.write(tokens_text(tokens))
                    file.flush()
                    os.fsync(descriptor)
                self._hand_over(draft)
                draft.replace(self.path)
            except BaseException:
                draft.unlink(missing_ok=True)
                raise

    def _open_alone(self, draft: Path) -> int:
        give_up = time.monotonic() + LOCK_PATIENCE
        while True:
            try:
                return os.open(draft, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
            except FileExistsError:
                if time.monotonic() >= give_up:
                    hint = f"If none is running, delete {draft.name}."
                    raise self._mistake("another command is changing the tokens", hint) from None
                time.sleep(0.05)

    def _hand_over(self, draft: Path) -> None:
        """What root writes must stay readable for the service's own user."""
        exists = self.path.exists()
        model = (self.path if exists else self.path.parent).stat()
        if exists:
            draft.chmod(model.st_mode & 0o777)
        if hasattr(os, "chown"):
            with suppress(PermissionError):
                os.chown(draft, model.st_uid, model.st_gid)

    def _mistake(self, cause: str, hint: str | None = None) -> InputError:
        return InputError(Mistake(cause, file=str(self.path), hint=hint))


def _token(name: str, role: str, created: int, sha256: str) -> Token:
    if not (_NAME.fullmatch(name) and _DIGEST.fullmatch(sha256) and 0 <= created < 2**35):
        raise ValueError(name)
    return Token(name, AccessRole(role), int(created), sha256)
