"""Keeps each finished job in a file of its own, so that a study resumes where it was stopped."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from ems.analysis.studies.jobs import Answer
from ems.core.errors import InputError, Mistake


class Cache:
    def __init__(self, folder: Path) -> None:
        """Raises InputError now if nothing could be kept later."""
        self._folder = folder
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(Mistake(f"the folder cannot be written: {error.strerror}", str(folder))) from None
        write_whole(folder / ".gitignore", "*\n")

    def get(self, key: str) -> Answer | None:
        """A damaged entry counts as none."""
        try:
            answer = Answer(**json.loads((self._folder / f"{key}.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None
        return answer if answer.figures else None

    def put(self, key: str, answer: Answer) -> None:
        """A failure is not kept: the next run tries again."""
        if answer.error is None:
            write_whole(self._folder / f"{key}.json", json.dumps(asdict(answer)))


def write_whole(path: Path, text: str) -> None:
    """However the process ends, the file is the old one or the new one. Raises InputError."""
    draft = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        try:
            draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(Mistake(f"the file cannot be written: {error.strerror}", str(path))) from None
