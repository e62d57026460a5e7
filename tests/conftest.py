import signal
from types import SimpleNamespace

import pytest

from lang.cli import main


@pytest.fixture(autouse=True, scope="session")
def children_hear_signals():
    """Under `nohup` or `&` some are ignored. A child inherits that, but not a handler."""
    for name, handler in (("SIGINT", signal.default_int_handler), ("SIGHUP", lambda *_: None)):
        if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) == signal.SIG_IGN:
            signal.signal(getattr(signal, name), handler)


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Save a file in a scratch folder, and run the command line on it in this process."""
    monkeypatch.chdir(tmp_path)

    def run(content, *words, name="p.dice", command=None):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        try:
            status = main([*filter(None, [command]), name, *map(str, words)])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err)

    return run
