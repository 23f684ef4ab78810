"""Every command takes every flag and named value that it took in a release, from whose help the flags were recorded."""

from importlib.metadata import entry_points

import pytest

import pdtail

from . import command
from .releases import RELEASES

COMMANDS = [(release, name) for release in RELEASES for name in release.recorded("flags")]


def flags_with_values(release, name):
    """Each flag of a command with each value to try, which is empty if it takes none."""
    pairs = set()
    for flag, takes_value in release.recorded("flags").get(name, {}).items():
        example = release.choices.EXAMPLES.get(flag, "1")
        values = release.choices.FLAGS[name].get(flag, example).split() if takes_value else [""]
        pairs |= {(flag, value) for value in values}
    return pairs


@pytest.mark.parametrize(("release", "name"), COMMANDS, ids=str)
def test_command_accepts_its_flags(release, name, tmp_path, monkeypatch):
    """The file is missing, so accepted flags give status 1; a refused one gives 2."""
    monkeypatch.chdir(tmp_path)
    added = flags_with_values(release, name)
    for earlier in release.with_earlier()[:-1]:
        added -= flags_with_values(earlier, name)
    for flag, value in sorted(added):
        if flag in ("-h", "--help"):
            assert command.run(f"{name} {flag}")[0] == 0
            continue
        asked = "" if flag == "--probability" else "--capital 1"
        required = {"ruin": f"--horizon 1 {asked}", "report": "--output out.html"}.get(name, "")
        # With --help last, the flag is parsed but no scheduler is contacted.
        last, status = ("--help", 0) if flag == "--scheduler" else ("", 1)
        found, out, err = command.run(f"{name} absent.csv {required} {flag} {value} {last}")
        assert found == status and (not last or flag in out), f"{flag} {value}: {err}"


def test_the_installed_command_runs(monkeypatch, capsys):
    (script,) = entry_points(group="console_scripts", name="pdtail")
    monkeypatch.setattr("sys.argv", ["pdtail", "--version"])
    with pytest.raises(SystemExit, match="0"):
        script.load()()
    assert pdtail.__version__ in capsys.readouterr().out
