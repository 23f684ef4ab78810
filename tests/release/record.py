"""Write a release's recorded/ by running its programs on that release. README.md has the command."""

import hashlib
import inspect
import json
import re
import shlex
import sys
import tempfile
from functools import wraps
from pathlib import Path

import pdtail

from . import command, surface
from .releases import RELEASES


class Watcher:
    """Notes the names, arguments, named values and flags that a program itself uses, and not those pdtail does."""

    def __init__(self, signatures):
        self.uses, self.busy = set(), False
        for name, parameters in signatures.items():
            prefix, _, last = name.rpartition(".")
            owner, item = surface.resolve(prefix) if prefix else pdtail, surface.resolve(name)
            if isinstance(item, property):
                setattr(owner, last, property(self._watched(name, item.fget)))
            elif parameters is not None and inspect.isclass(item):
                made_by = "__new__" if issubclass(item, tuple) else "__init__"
                setattr(item, made_by, self._watched(name, getattr(item, made_by)))
            elif parameters is not None:
                setattr(owner, last, self._watched(name, item))
        run = command.run

        def watched_run(line, stdin=b""):
            self.busy = True
            result, words = run(line, stdin), shlex.split(line)
            self.busy = False
            for flag, value in zip(words, [*words[1:], ""], strict=True):
                if flag.startswith("-") and result[0] == 0:
                    named = f" {value}" if re.fullmatch(r"[a-z_]+|[.,]", value) else ""
                    self.uses.add(f"{words[0]} {flag}{named}")
            return result

        command.run = watched_run

    def _watched(self, name, function):
        @wraps(function)
        def watched(*args, **kwargs):
            if self.busy:
                return function(*args, **kwargs)
            self.busy = True
            try:
                result = function(*args, **kwargs)
            finally:
                self.busy = False
            given = inspect.signature(function).bind(*args, **kwargs).arguments | kwargs
            self.uses.add(name)
            for key, value in given.items():
                if key not in ("self", "cls", "_cls"):
                    self.uses.add(f"{name} {key} {value}" if isinstance(value, str) else f"{name} {key}")
            return result

        return watched


def _write(release, name, mapping):
    lines = ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in mapping.items())
    (release.folder / "recorded" / f"{name}.json").write_text(f"{{\n{lines}\n}}\n", "utf-8")


def _imported_release():
    """The release whose sources are those of the imported pdtail."""
    package = Path(pdtail.__file__).parent
    sources = "".join(sorted(path.read_text("utf-8") for path in package.rglob("*.py")))
    digest = hashlib.sha256(sources.encode()).hexdigest()
    for release in RELEASES:
        if release.digest == digest:
            return release
    sys.exit(f"{package} is no release: its digest is {digest}. Expected values come only from a release.")


def main():
    release = _imported_release()
    signatures, results, uses = surface.signatures(), {}, {}
    _write(release, "signatures", signatures)
    _write(release, "flags", {name: surface.flags(name) for name in surface.commands()})
    with tempfile.TemporaryDirectory() as folder:
        names, watcher = release.setting.names(Path(folder)), Watcher(signatures)
        for program in release.programs:
            results.setdefault(program.topic, {})[program.key] = program.run(names)
            uses[program.key] = sorted(watcher.uses)
            watcher.uses.clear()
    for topic, mapping in results.items():
        _write(release, topic, mapping)
    _write(release, "uses", uses)


if __name__ == "__main__":
    main()
