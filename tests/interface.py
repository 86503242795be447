"""Describes the interface of whichever liveedge is imported: signatures, flags and JSON keys.

`python tests/interface.py > tests/released/COMMIT.json` records a release. Never regenerate one.
"""

import ast
import contextlib
import dataclasses
import inspect
import json
import shlex
import tempfile
from pathlib import Path

from click.testing import CliRunner

import liveedge as le
from liveedge.cli import main

FILE, STORED = "net.edges --undirected -p 0.2", "net --store s.db"
# They run in this order, and between them print every JSON key.
LINES = [
    f"inspect {FILE}",
    f"build {FILE} --store s.db",
    f"spread {FILE} --seeds 1 --active 3 --inactive 4",
    f"marginals {STORED} --seeds 1",
    f"gradient {STORED} --seeds 1",
    f"probability {STORED} --seeds 1 --active 3 --inactive 4",
    f"reliability {STORED} --terminals 1,4 --importance",
    f"source {STORED} --active 3 --inactive 4 --samples 1000",
    f"sample {STORED} --seeds 1 --activations",
    f"seeds {STORED} -k 1",
    f"optimize {STORED} --seeds 1 --budget 0.1 --save",
    f"fit {STORED} seen.csv --complete --save",
    f"bounds {FILE} --seeds 1 --marginals --error 0.1",
    f"simulate {FILE} --seeds 1 --samples 10 --marginals",
    f"sizes {FILE} --seeds 1 --samples 10 --at-least 2",
    f"descendants {FILE} --method cohen",
    f"influences {FILE} --samples 10",
    f"cut {FILE} --sources 1 -k 1",
    f"add {FILE} --sources 1 -k 1 --candidates 1,4=0.1",
    f"export {STORED} --dot net.dot",
    f"update {STORED} -p 0.3",
    f"history {STORED}",
    "list --store s.db",
    f"show {STORED}",
    f"copy {STORED} --to t.db",
    "verify --store s.db",
    f"delete {STORED}",
    "compact --store s.db",
]


def parameters(function):
    """Each as its name, after * if it is by keyword only, and with its default if it has one."""
    stars = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}
    return [
        stars.get(each.kind, "") + each.name + f"={each.default!r}" * (each.default != each.empty)
        for each in inspect.signature(function).parameters.values()
    ]


def names():
    """Every public name, with its parameters."""
    found = {}
    for name in le.__all__:
        thing = getattr(le, name)
        callable_ = inspect.isfunction(thing) or thing in (le.Network, le.Outbreak, le.Store)
        found[name] = parameters(thing) if callable_ else []
        if not inspect.isclass(thing):
            continue
        public = [base for base in thing.__mro__[1:] if "liveedge" not in base.__module__]
        public += [base for base in thing.__mro__[1:] if base.__name__ in le.__all__]
        found |= {f"{name} is a {base.__name__}": [] for base in public}
        fields = dataclasses.fields(thing) if dataclasses.is_dataclass(thing) else ()
        for key in sorted({*dir(thing), *(field.name for field in fields)} - {*dir(Exception)}):
            member = getattr(thing, key, None)
            if not key.startswith("_"):
                ours = inspect.isfunction(member) or inspect.ismethod(member)
                found[f"{name}.{key}"] = parameters(member) if ours else []
    return found | torch_names()


def torch_names():
    """Those of `liveedge.torch`, read from its source, as PyTorch may be absent."""
    source = Path(le.__file__).with_name("torch.py").read_text(encoding="utf-8")
    found, scope = {}, {}
    for node in ast.parse(source).body:
        if isinstance(node, ast.FunctionDef) and node.name in ("spread", "marginals"):
            exec(
                f"from __future__ import annotations\ndef bare({ast.unparse(node.args)}): ...",
                scope,
            )
            found[f"torch.{node.name}"] = parameters(scope["bare"])
    return found


def flags():
    """For each flag or argument: its form, its default, and its choices."""
    found = {}
    for name, command in main.commands.items():
        for each in command.params:
            facts = each.to_info_dict()
            form = [key for key in ("is_flag", "multiple", "required") if facts.get(key)]
            default = facts["default"] or None
            for flag in each.opts + each.secondary_opts:
                choices = [*facts["type"].get("choices", ())]
                found[f"{name} {flag}"] = [form, default, choices]
    return found


def keys(value, above=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, above)}
    items = value.items() if isinstance(value, dict) and above != "reading." else ()
    return {path for key, item in items for path in (above + key, *keys(item, f"{above}{key}."))}


def json_keys():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("net.edges").write_text("1 2\n2 3\n3 1\n3 4\n")
        Path("seen.csv").write_text("outbreak,vertex,state\n1,3,seed\n1,4,active\n")
        for line in LINES:
            result = CliRunner().invoke(main, [*shlex.split(line), "--json"])
            found[line.split()[0]] = sorted(keys(json.loads(result.stdout)))
    return found


def describe():
    return {"names": names(), "flags": flags(), "json": json_keys()}


if __name__ == "__main__":
    sections = (
        f'"{title}": {{\n'
        + ",\n".join(f"{json.dumps(key)}: {json.dumps(value)}" for key, value in section.items())
        + "\n}"
        for title, section in describe().items()
    )
    print("{\n" + ",\n".join(sections) + "\n}")
