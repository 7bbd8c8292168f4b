"""Where the commands and their libraries log: stderr, as text or as JSON lines, without passwords or tokens."""

import argparse
import json
import logging
import os
import re
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from urllib.parse import unquote

from ems.api.tokens import conceal_tokens
from ems.cli.options import add_environment_argument

LEVELS = ("debug", "info", "warning", "error")
FORMATS = ("text", "json")
# Greedy, because a password with an unescaped @ or / is the usual reason for an error that shows the URL.
_IN_URL = re.compile(r"://[^:/@]*:(.+)@")
_AS_PARAMETER = re.compile(r"password=([^&]+)")


def add_log_arguments(parser: argparse.ArgumentParser, level: str = "info") -> None:
    for option, variable, choices, default in (
        ("--log-level", "EMS_LOG_LEVEL", LEVELS, level),
        ("--log-format", "EMS_LOG_FORMAT", FORMATS, "text"),
    ):
        # Unlike `choices`, a type also checks the default.
        check = _one_of(choices, variable)
        add_environment_argument(parser, option, variable, default, type=check, metavar="|".join(choices))


def _one_of(choices: Sequence[str], variable: str) -> Callable[[str], str]:
    def read(text: str) -> str:
        if text.lower() not in choices:
            raise argparse.ArgumentTypeError(f"{text!r}, here or in {variable}, is not one of {', '.join(choices)}")
        return text.lower()

    return read


class TextLines(logging.Formatter):
    def __init__(self, database: str = "") -> None:
        super().__init__("%(asctime)s %(levelname)s: %(message)s", "%Y-%m-%dT%H:%M:%S%z")
        written = [*_IN_URL.findall(database), *_AS_PARAMETER.findall(database)]
        # A driver takes what follows an unescaped @ for the host, and names it.
        tails = [password.partition("@")[2] for password in written]
        passwords = {*written, *map(unquote, written), *tails, os.environ.get("PGPASSWORD", "")} - {""}
        self._passwords = sorted(passwords, key=len, reverse=True)

    def conceal(self, text: str) -> str:
        for password in self._passwords:
            text = text.replace(password, "***")
        return conceal_tokens(text)

    def format(self, record: logging.LogRecord) -> str:
        return self.conceal(super().format(record))

    def last_words(self, message: str) -> str:
        """How a command says why it ends."""
        return self.conceal(message)


class JsonLines(TextLines):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": self.conceal(record.getMessage()),
        }
        if record.exc_info:
            entry["exception"] = self.conceal(self.formatException(record.exc_info))
        return json.dumps(entry)

    def last_words(self, message: str) -> str:
        return self.format(logging.makeLogRecord({"name": "ems.cli", "levelname": "ERROR", "msg": message}))


def start_logging(args: argparse.Namespace) -> TextLines:
    """A command without the log options shows warnings, with no time."""
    if "log_level" not in args:
        logging.basicConfig(level=logging.WARNING, format="%(levelname)s: %(message)s")
        return TextLines()
    lines = (JsonLines if args.log_format == "json" else TextLines)(getattr(args, "database", ""))
    handler, level = logging.StreamHandler(), logging.getLevelNamesMapping()[args.log_level.upper()]
    handler.setFormatter(lines)
    handler.setLevel(level)
    debugging = level == logging.DEBUG
    logging.basicConfig(level=logging.INFO if debugging else logging.WARNING, handlers=[handler])
    logging.captureWarnings(True)
    logging.getLogger("ems").setLevel(level)
    # What these would say of a link, the service says as an alarm.
    logging.getLogger("gateway.channel").setLevel(logging.DEBUG if debugging else logging.ERROR)
    logging.getLogger("pymodbus").setLevel(logging.CRITICAL)
    return lines
