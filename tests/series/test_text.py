import codecs

import pytest

from ems.core.errors import InputError
from ems.series.files import text
from ems.series.files.text import read_text

TEXT = "Wärme;€/MWh\n1;2\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_unicode_reads_with_or_without_a_mark(write, caplog, encoding, mark):
    assert read_text(write((mark + TEXT).encode(encoding))) == TEXT
    assert not caplog.text


def test_windows_1252_reads_with_a_warning(write, caplog):
    assert read_text(write(TEXT.encode("cp1252"))) == TEXT
    assert "Windows-1252" in caplog.text


@pytest.mark.parametrize("ending", ["\r\n", "\r", "\r\r\n"])
def test_line_endings_become_newlines(write, ending):
    assert read_text(write(TEXT.replace("\n", ending) + "\x1a")) == TEXT


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04rest", "data.csv: this is a spreadsheet"),
        (b"time,value\n1,\x00\n", "data.csv:2: this is not a text file"),
        (TEXT.encode() + b"\xeb", "data.csv:3: this is not valid UTF-8"),
        (codecs.BOM_UTF16_LE + b"a", "data.csv:1: this is not valid UTF-16"),
        (b"abc\x81", "data.csv:1: the text is in no known encoding"),
    ],
)
def test_what_is_not_text_is_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        read_text(write(content))


def test_a_missing_file_and_a_folder_are_named(tmp_path):
    with pytest.raises(InputError, match="nowhere: the file does not exist"):
        read_text(tmp_path / "nowhere")
    with pytest.raises(InputError, match="it is a folder"):
        read_text(tmp_path)


def test_the_size_limit_holds(write, monkeypatch):
    monkeypatch.setattr(text, "MAX_BYTES", 2**20)
    assert len(read_text(write("x" * 2**20))) == 2**20
    with pytest.raises(InputError, match="limit of 1 MiB"):
        read_text(write("x" * (2**20 + 1)))
