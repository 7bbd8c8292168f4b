"""Keeps each finished job in a file of its own, so that a study resumes where it was stopped."""

import json
import os
from dataclasses import asdict
from pathlib import Path

from ems.analysis.studies.jobs import Answer
from ems.series.files.text import writing


class Cache:
    def __init__(self, folder: Path) -> None:
        """Raises InputError now if nothing could be kept later."""
        self._folder = folder
        with writing("the folder", folder):
            folder.mkdir(parents=True, exist_ok=True)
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
    with writing("the file", path):
        try:
            draft.write_text(text, encoding="utf-8", errors="backslashreplace", newline="")
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
