"""Every command takes every flag and named value that it took in e46fab8, from whose help the flags were recorded."""

from importlib.metadata import entry_points

import pytest

import pdtail

from . import choices, command
from .reading import recorded

RELEASED = recorded("flags")


@pytest.mark.parametrize("name", RELEASED)
def test_command_accepts_its_flags(name, tmp_path, monkeypatch):
    """The file is missing, so accepted flags give status 1; a refused one gives 2."""
    monkeypatch.chdir(tmp_path)
    for flag, takes_value in RELEASED[name].items():
        if flag in ("-h", "--help"):
            assert command.run(f"{name} {flag}")[0] == 0
            continue
        asked = "" if flag == "--probability" else "--capital 1"
        required = {"ruin": f"--horizon 1 {asked}", "report": "--output out.html"}.get(name, "")
        # With --help last, the flag is parsed but no scheduler is contacted.
        last, status = ("--help", 0) if flag == "--scheduler" else ("", 1)
        for value in choices.FLAGS[name].get(flag, "1").split() if takes_value else [""]:
            found, out, err = command.run(f"{name} absent.csv {required} {flag} {value} {last}")
            assert found == status and (not last or flag in out), f"{flag} {value}: {err}"


def test_the_installed_command_runs(monkeypatch, capsys):
    (script,) = entry_points(group="console_scripts", name="pdtail")
    monkeypatch.setattr("sys.argv", ["pdtail", "--version"])
    with pytest.raises(SystemExit, match="0"):
        script.load()()
    assert pdtail.__version__ in capsys.readouterr().out
