"""A back end's command is split into words, and Windows paths keep their backslashes."""

import sys

import pytest

from lang.verify.backend import for_shell, join, split

EVERYWHERE = [
    (r"C:\tools\new\dice.exe {}", [r"C:\tools\new\dice.exe", "{}"]),
    (r'"C:\Program Files\dice.exe" {}', [r"C:\Program Files\dice.exe", "{}"]),
    (r"'C:\Program Files\dice.exe' {}", [r"C:\Program Files\dice.exe", "{}"]),
    (r"\\server\share\dice {}", [r"\\server\share\dice", "{}"]),
    (r"py ..\bin\d.py --in=C:\tmp\ .\{}", ["py", r"..\bin\d.py", "--in=C:\\tmp\\", r".\{}"]),
    (r"C:\O'Brien\d --as='a b' C:\O'Neil", [r"C:\O'Brien\d", "--as=a b", r"C:\O'Neil"]),
    (r'.\d --in="C:\a b\" "" {}', [r".\d", "--in=C:\\a b\\", "", "{}"]),
    (r""".\d 'say "so" now' #1""", [r".\d", 'say "so" now', "#1"]),
]


@pytest.mark.parametrize("platform", ["linux", "win32"])
@pytest.mark.parametrize(("command", "words"), EVERYWHERE)
def test_windows_paths_keep_their_backslashes(monkeypatch, platform, command, words):
    monkeypatch.setattr(sys, "platform", platform)
    assert split(command) == words == split(join(words))


def test_a_shells_escapes_hold_elsewhere(monkeypatch):
    monkeypatch.setattr(sys, "platform", "linux")
    assert split(r"""my\ dice a\\b "\"\n" '\t' {}""") == ["my dice", r"a\b", r'"\n', r"\t", "{}"]


def test_on_windows_nothing_escapes_and_commands_are_quoted_its_way(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    words = split(r'"\\server\a b\dice" {}')
    assert words == [r"\\server\a b\dice", "{}"]
    assert for_shell([r"C:\a b\dice", r"out\x.dice"]) == r'"C:\a b\dice" out\x.dice'
    with pytest.raises(ValueError, match="no closing quotation"):
        split(r'"C:\a b\dice {}')
