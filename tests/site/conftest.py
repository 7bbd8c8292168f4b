from pathlib import Path

import pytest

from tests.site.sample import FILES


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The working directory, holding a valid site."""
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text, encoding="utf-8")
    return tmp_path
