from types import SimpleNamespace

import pytest

from lang.cli import main


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Save a file in a scratch folder, and run the command line on it in this process."""
    monkeypatch.chdir(tmp_path)

    def run(content, *words, name="p.dice"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            status = main([name, *map(str, words)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
