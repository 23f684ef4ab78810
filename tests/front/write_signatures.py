"""Write the files that repeat the signatures of `fit` and of TailModel: ``python tests/front/write_signatures.py``."""

import ast
import copy
import importlib
import inspect
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parents[2]
COMMAND = "python tests/front/write_signatures.py"
OPTIONS = ROOT / "pdtail/_api/options.py"
STUBS = {"pdtail._api.accessors.shortcuts": "Shortcuts", "pdtail._api.accessors.accessor": "TailRiskAccessor"}
FRONT = "pdtail._api.tail_model"


def path_of(module):
    return ROOT / f"{module.replace('.', '/')}.py"


def parsed(module):
    return ast.parse(path_of(module).read_text(encoding="utf-8"))


def named(parent, name):
    return [node for node in parent.body if getattr(node, "name", None) == name]


def fit_options():
    """Each option's parameter and default, as the source of `fit` has them."""
    arguments = named(parsed(FRONT), "fit")[0].args
    return list(zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True))


def imports(code, modules):
    """The statements that give `code` its names, which `modules` import or define."""
    sources = {"TypedDict": "from typing import TypedDict"}
    for module in modules:
        for node in parsed(module).body:
            if isinstance(node, ast.Import):
                sources |= {alias.asname or alias.name: f"import {ast.unparse(alias)}" for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                sources |= {a.asname or a.name: f"from {node.module} import {ast.unparse(a)}" for a in node.names}
            elif isinstance(node, ast.ClassDef):
                sources[node.name] = f"from {module} import {node.name}"
            elif isinstance(node, ast.Assign) and isinstance(node.targets[0], ast.Name):
                sources[node.targets[0].id] = f"from {module} import {node.targets[0].id}"
    tree = ast.parse(code)
    used = {node.id for node in ast.walk(tree) if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load)}
    used -= {node.name for node in tree.body if isinstance(node, ast.ClassDef)}
    return "\n".join(sorted(sources[name] for name in used & sources.keys()))


def options_module():
    """It is made without importing pdtail, which needs it."""
    options = fit_options()
    fields = "\n".join(f"    {ast.unparse(parameter)}" for parameter, _ in options)
    defaults = "".join(f"{parameter.arg!r}: {ast.unparse(default)}, " for parameter, default in options)
    code = (
        f'class FitOptions(TypedDict, total=False):\n    """The keyword options of `pdtail.fit`."""\n\n{fields}\n\n'
        f"DEFAULTS: FitOptions = {{{defaults}}}\n"
    )
    title = f"The options of `pdtail.fit`. Do not edit: change `fit`, and run ``{COMMAND}``."
    return f'"""{title}"""\n\n{imports(code, [FRONT])}\n\n{code}'


def declarations(definitions, member):
    """A method's overloads, or else its definition, with the options and the docstring that it has at run time."""
    for node in copy.deepcopy(definitions[:-1] or definitions):
        arguments = node.args
        if callable(member):
            own = {parameter.arg for parameter in (*arguments.args, *arguments.kwonlyargs)}
            shown = inspect.signature(member).parameters
            for parameter, default in fit_options():
                if parameter.arg in shown.keys() - own:
                    arguments.kwonlyargs.append(parameter)
                    arguments.kw_defaults.append(default)
            if arguments.kwarg and arguments.kwarg.arg not in shown:
                arguments.kwarg = None
            for parameters, defaults in (
                (arguments.args, arguments.defaults),
                (arguments.kwonlyargs, arguments.kw_defaults),
            ):
                for i in range(-len(defaults), 0):
                    if defaults[i] and ast.unparse(defaults[i]) == "...":  # an overload leaves its defaults out
                        defaults[i] = ast.parse(repr(shown[parameters[i].arg].default), mode="eval").body
        kept = [name for name in map(ast.unparse, node.decorator_list) if name in ("overload", "property")]
        returns = ast.unparse(node.returns).replace("Self", "TailModel")
        docstring = textwrap.indent(f'"""{inspect.getdoc(member)}\n"""', "    ")
        head = "".join(f"@{name}\n" for name in kept)
        yield textwrap.indent(f"{head}def {node.name}({ast.unparse(arguments)}) -> {returns}:\n{docstring}\n", "    ")


def stub(module, name):
    """The class of an accessor, with every signature written out."""
    owner, (node,) = getattr(importlib.import_module(module), name), named(parsed(module), name)
    modules, methods = [module, FRONT], []
    for attribute, member in vars(owner).items():
        definitions = named(node, attribute)
        if not definitions and inspect.isfunction(member):  # it is forwarded to the model
            method = inspect.unwrap(member)
            modules.append(method.__module__)
            definitions = named(named(parsed(method.__module__), method.__qualname__.split(".")[0])[0], attribute)
        methods += declarations(definitions, member)
    bases, body = ", ".join(map(ast.unparse, node.bases)), "".join(methods)
    # For a method that the module has too, Jedi shows the docstring in the module's source. So the methods are
    # declared in a base class that only the stub has.
    code = f'class _{name}({bases}):\n{body}\nclass {name}(_{name}):\n    """{inspect.getdoc(owner)}"""\n'
    return f"# Do not edit: run `{COMMAND}`.\n# ruff: noqa: D418\n\n{imports(code, modules)}\n\n{code}"


def generated():
    """Each file and its text, before formatting. The options come first, since the stubs are read off the package."""
    yield OPTIONS, options_module()
    for module, name in STUBS.items():
        yield path_of(module).with_suffix(".pyi"), stub(module, name)


def formatted(path, text):
    for step in (["check", "--select", "I", "--fix"], ["format"]):
        command = [sys.executable, "-m", "ruff", *step, "--quiet", "--stdin-filename", str(path), "-"]
        text = subprocess.run(
            command, input=text, stdout=subprocess.PIPE, encoding="utf-8", check=True, cwd=ROOT
        ).stdout
    return text


if __name__ == "__main__":
    sys.path.insert(0, str(ROOT))
    for path, text in generated():
        path.write_text(formatted(path, text), encoding="utf-8")
