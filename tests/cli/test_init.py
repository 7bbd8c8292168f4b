import shlex

import pytest

from ems.cli import main
from tests.cli.processes import running


@pytest.mark.slow
def test_the_printed_commands_work(tmp_path, monkeypatch, capsys, ports):
    monkeypatch.chdir(tmp_path)
    assert main(["init", "my plant"]) == 0
    printed = [shlex.split(line)[1:] for line in capsys.readouterr().out.splitlines() if line.startswith("  ems ")]
    *offline, twin, connect, run = printed
    assert [main(command) for command in offline] == [0, 0, 0, 0]
    assert "WARNING" not in capsys.readouterr().err
    with running(*twin, cwd=tmp_path) as plant:
        plant.printed("runs in real time")
        assert main(connect) == 0
        with running(*run, "--port", 0, cwd=tmp_path) as service:
            assert service.answer(f"{service.url()}/api/v1/status")["mode"] == "shadow"
            assert service.stop() == 0
        assert plant.stop() == 0


def test_nothing_is_written_if_one_file_exists(tmp_path, capsys):
    (tmp_path / "modbus.yaml").write_text("mine")
    assert main(["init", str(tmp_path)]) == 2
    assert "already holds modbus.yaml" in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"modbus.yaml": "mine"}


@pytest.mark.parametrize("folder", ["file", "file/below"])
def test_a_folder_that_cannot_be_made(tmp_path, capsys, folder):
    (tmp_path / "file").touch()
    assert main(["init", str(tmp_path / folder)]) == 2
    assert "the folder cannot be written" in capsys.readouterr().err


def test_an_unknown_example(tmp_path, capsys):
    assert main(["init", str(tmp_path / "new"), "--example", "diary"]) == 2
    assert "Did you mean 'dairy'?" in capsys.readouterr().err
    assert not (tmp_path / "new").exists()
