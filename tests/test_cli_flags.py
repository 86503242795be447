"""No flag is ignored: each, of each command, on a file and on an entry, has an effect or raises.

A case runs a command twice, without and with the flag or with two values of it. The flags come
from Click, so a new one fails here until it has a case.
"""

import shutil
import traceback
import zipfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest

import liveedge as le
from commands import run
from liveedge.cli import main
from liveedge.engines.structure import Structure
from liveedge.runtime.resources import Resources

EDGES = ["a,b,0.3", "b,c,0.2", "c,a,0.25", "c,d,0.35", "d,e,0.4", "e,b,0.15"]
TABLE = "from,to,p\n" + "\n".join(EDGES)
PAIRS = [edge.split(",")[:2] for edge in EDGES]
FILES = {
    "net.csv": f"# undirected\n{TABLE}",
    "arcs.csv": f"# directed\n{TABLE}\nf,a,0.1",
    "bare.csv": "\n".join(["# undirected", "b,d,0.1", *EDGES]),
    "chain.csv": "# undirected\na,b\nb,c",
    "twice.csv": f"# undirected\n{TABLE}\na,b,0.1",
    "counts.csv": "# undirected\nfrom,to,weight\n" + "\n".join(f"{u},{v},2" for u, v in PAIRS),
    "net.gml": "graph [ directed 0\n"
    + "".join(
        f'node [ id {ord(v)} label "{v}" name "{w}" ]\n'
        for v, w in zip("abcde", "beacd", strict=True)
    )
    + "".join(
        f"edge [ source {ord(u)} target {ord(v)} p {p} ]\n"
        for u, v, p in (edge.split(",") for edge in EDGES)
    )
    + "]",
    "seen.csv": "outbreak,vertex,state\n1,a,seed\n1,b,active\n1,d,inactive\n2,a,seed\n"
    "2,b,inactive\n3,c,seed\n3,d,active\n3,e,inactive\n4,a,seed\n4,c,inactive",
    "groups.csv": "tail,head,group\na,b,near\nc,d,near",
}
# No reader would guess this code page.
EBCDIC = {"net.ebc": FILES["net.csv"], "open.ebc": "b,0.5\n"}
# Reading a file and laying out its arcs come before the work that the resources are for.
PREPARING = "liveedge.readers", "liveedge.network.topology"

# What each command needs, after its SOURCE or FILE.
SAMPLED = "--rng 1"
NEEDS = {
    "inspect": "",
    "build": "--store s.db --name new",
    "spread": "--seeds a",
    "marginals": "--seeds a",
    "gradient": "--seeds a",
    "probability": "--seeds a --active d",
    "reliability": "--source a",
    "source": "--active a,b",
    "sample": "--seeds a -n 30 --rng 1",
    "seeds": "-k 1",
    "optimize": "--seeds a --budget 1",
    "fit": "seen.csv",
    "bounds": "--seeds a",
    "simulate": "--seeds a --samples 2000 --rng 1",
    "sizes": "--seeds a",
    "descendants": "",
    "influences": "--samples 200 --rng 1",
    "cut": "-k 1 --sources a,b --rng 1",
    "add": "-k 1 --sources a,b --candidates a,d=0.1 --rng 1",
    "export": "--dot out.dot",
    "update": "net --store s.db --vertex-p 0.9",
    "history": "net --store s.db",
    "list": "--store s.db",
    "show": "net --store s.db",
    "delete": "net --store s.db",
    "copy": "net --store s.db --to new.db",
    "verify": "--store s.db",
    "compact": "--store s.db",
}


class Case(NamedTuple):
    """`given` and `without` follow what the command needs, and `shared` follows that in both."""

    given: str
    without: str = ""
    shared: str = ""
    outcome: str = "changes"
    file: str = "net.csv"


def refused(*parts, **more):
    return Case(*parts, **more, outcome="is refused")


def needed(*parts, **more):
    return Case(*parts, **more, outcome="is needed")


def idle(*parts, **more):
    """Of no use to an answer that is right all the same, and named in a warning."""
    return Case(*parts, **more, outcome="is said to be idle")


def values(flag, one, other, shared="", **more):
    return Case(f"{flag} {one}", f"{flag} {other}", shared, **more)


READING = {
    "--directed": Case("--directed"),
    "--undirected": Case("--undirected", file="arcs.csv"),
    "--format": refused("--format gml"),
    "--header": Case("--header", "--no-header", file="bare.csv"),
    "--no-header": Case("--no-header", "--header", file="bare.csv"),
    "--columns": Case("--columns to,from", file="arcs.csv"),
    "--labels": Case("--labels name", file="net.gml"),
    "--part": values("--part", "net.csv", "bare.csv", file="two.zip"),
    "--repeats": needed("--repeats sum", file="twice.csv"),
    "--per-contact": values("--per-contact", 0.1, 0.15, file="counts.csv"),
}
SEED = Case("-p trivalency --rng 77", "-p trivalency", outcome="seeds the draws")
SOME_FITTED = "--groups groups.csv"
# By flag; then by command and flag; then by those and "file" or "entry". The last that fits holds.
CASES = {
    **READING,
    **{("entry", flag): refused(case.given) for flag, case in READING.items()},
    "--store": refused("--store absent.db"),
    "--json": Case("--json"),
    "--csv": Case("--csv out.csv"),
    "--plot": Case("--plot out.png"),
    "--threads": Case("--threads 7", outcome="reaches the work"),
    "--memory": Case("--memory 777MB", outcome="reaches the work"),
    "--rng": SEED,
    "-p": Case("-p 0.1"),
    "--vertex-p": Case("--vertex-p b=0.5"),
    ("file", "--version"): refused("--version 1"),
    ("entry", "--version"): Case("--version 1"),
    ("file", "--encoding"): needed("--encoding cp500", file="net.ebc"),
    ("entry", "--encoding"): needed("--encoding cp500", shared="--vertex-p open.ebc"),
    ("file", "--model"): values("--model", "ic", "lt"),
    ("entry", "--model"): refused("--model lt"),
    ("file", "--method"): values("--method", "bdd", "elimination"),
    ("entry", "--method"): refused("--method elimination"),
    "--seeds": Case("--seeds e"),
    "--active": Case("--active e"),
    "--inactive": Case("--inactive e"),
    "--complete": Case("--complete", shared="--active c"),
    "--payoff": Case("--payoff d=5,e=2"),
    "--top": Case("--top 1"),
    "--marginals": Case("--marginals"),
    "--samples": Case("--samples 3000", shared=SAMPLED),
    "--check-samples": Case("--check-samples 300", shared="--method sampling"),
    "--steps": Case("--steps 1", shared="--samples 500 --rng 1"),
    "--terminals": Case("--terminals a,b"),
    "--source": values("--source", "d", "e", "--terminals a,b"),
    "-k": Case("-k 2"),
    "--sources": Case("--sources e"),
    "--together": Case("--together"),
    "--both-ways": Case("--both-ways"),
    ("file", "--save"): refused("--save"),
    ("file", "--note"): refused("--note why"),
    ("entry", "--save"): Case("--save"),
    ("entry", "--note"): Case("--note why", shared="--save"),
    # Commands that sample take either model on any entry.
    **{(c, "entry", "--model"): Case("--model lt") for c in ("simulate", "influences", "add")},
    # These do not depend on probabilities, but a file's counts must be made into some or replaced.
    **{
        (command, "file", flag): needed(f"{flag} 0.1", file="counts.csv")
        for command in ("descendants", "export")
        for flag in ("-p", "--per-contact")
    },
    **{(c, "entry", "--version"): refused("--version 9") for c in ("descendants", "export")},
    **{(c, "entry", "-p"): idle("-p 0.1") for c in ("descendants", "export")},
    ("inspect", "--repeats"): Case("--repeats sum", file="twice.csv"),
    ("inspect", "--per-contact"): Case("--per-contact 0.1", file="counts.csv"),
    ("build", "--store"): Case("--store new.db"),
    ("build", "--name"): Case("--name other"),
    ("build", "--source"): values("--source", "d", "e", "--terminals a,b --json"),
    ("build", "--pairs"): Case("--pairs"),
    ("build", "--overwrite"): needed("--overwrite", shared="--name net -p 0.1"),
    ("gradient", "--by"): Case("--by edge"),
    ("probability", "--log"): Case("--log"),
    ("reliability", "--importance"): Case("--importance"),
    ("reliability", "file", "--labels"): READING["--labels"]._replace(shared="--terminals b"),
    ("source", "--prior"): Case("--prior a=3,b=1"),
    ("sample", "-n"): Case("-n 2"),
    ("sample", "--activations"): Case("--activations"),
    ("sample", "--seeds"): Case("--seeds e", shared="--activations"),
    ("sample", "file", "--model"): refused("--model lt"),
    ("sample", "file", "--method"): refused("--method elimination"),
    ("seeds", "--budget"): Case("--budget 0.5"),
    ("seeds", "--cost"): Case("--cost 0.5", shared="--budget 1"),
    ("seeds", "--candidates"): Case("--candidates e"),
    ("seeds", "--chosen"): Case("--chosen e"),
    ("seeds", "--optimal"): Case("--optimal"),
    ("seeds", "--seconds"): Case("--seconds 0", shared="--optimal -k 2 -p 0.6"),
    ("seeds", "--epsilon"): Case("--epsilon 0.02", shared="--method sampling --rng 1"),
    ("seeds", "--delta"): Case("--delta 0.1", shared="--method sampling --rng 1"),
    ("optimize", "--budget"): Case("--budget 0.5"),
    ("optimize", "--minimize"): Case("--minimize"),
    ("optimize", "--arcs"): Case("--arcs c,d"),
    ("optimize", "--cost"): Case("--cost 2"),
    ("optimize", "--lower"): Case("--lower e,d=0.6"),
    ("optimize", "--upper"): Case("--upper 0.5"),
    ("optimize", "--max-iterations"): Case("--max-iterations 0"),
    ("optimize", "--tolerance"): Case("--tolerance 10"),
    ("optimize", "--samples"): Case("--samples 100", shared="--max-iterations 2"),
    ("fit", "--groups"): Case(SOME_FITTED),
    ("fit", "--background"): Case("--background"),
    ("fit", "--complete"): Case("--complete"),
    ("fit", "file", "--columns"): refused("--columns to,from", file="arcs.csv"),
    ("fit", "--encoding"): refused("--encoding cp500"),
    ("fit", "-p"): Case("-p 0.1", shared=SOME_FITTED),
    ("fit", "entry", "--version"): Case("--version 1", shared=SOME_FITTED),
    ("fit", "file", "--per-contact"): refused("--per-contact 0.1"),
    ("bounds", "--width"): Case("--width 3"),
    ("bounds", "--depth"): Case("--depth 3"),
    ("bounds", "--core"): Case("--core 5"),
    ("bounds", "--side"): Case("--side lower"),
    ("bounds", "--error"): Case("--error 0.1"),
    ("bounds", "--confidence"): Case("--confidence 0.5", shared="--error 0.1"),
    ("simulate", "--error"): Case("--error 0.1", shared="--samples 1e5"),
    ("simulate", "--relative-error"): Case("--relative-error 0.1", shared="--samples 1e5"),
    ("simulate", "--confidence"): Case("--confidence 0.5"),
    ("simulate", "--gradient"): Case("--gradient edge"),
    ("sizes", "--at-least"): Case("--at-least 2"),
    ("descendants", "file", "--directed"): Case("--directed", file="chain.csv"),
    ("descendants", "--weights"): Case("--weights a=2"),
    ("descendants", "--method"): Case("--method cohen"),
    ("descendants", "--samples"): Case("--samples 9", shared="--method cohen --rng 1"),
    ("descendants", "entry", "--rng"): values("--rng", 1, 2, "--method cohen"),
    ("descendants", "entry", "--encoding"): needed("--encoding cp500", shared="--weights open.ebc"),
    ("cut", "file", "--method"): Case("--method bdd"),
    ("cut", "--vertices"): Case("--vertices"),
    ("cut", "--candidates"): Case("--candidates e,d"),
    ("cut", "--samples"): Case("--samples 300", shared="--method sampling"),
    ("add", "-k"): Case("-k 2", shared="--candidates a,e=0.1"),
    ("add", "--candidates"): Case("--candidates a,e=0.3"),
    ("add", "--check-samples"): Case("--check-samples 300"),
    ("add", "--sizes"): Case("--sizes cohen", shared="--model lt --json"),
    ("add", "--rounds"): Case("--rounds 5", shared="--model lt --sizes cohen --json"),
    ("export", "--dot"): Case("--dot other.dot"),
    ("export", "--dddmp"): Case("--dddmp out.dddmp"),
    ("export", "entry", "--seeds"): refused("--seeds a"),
    ("export", "entry", "--rng"): idle("--rng 1"),
    ("export", "entry", "--encoding"): idle("--encoding cp500"),
    ("update", "--set"): Case("--set a,b=0.9"),
    ("update", "--note"): Case("--note why"),
    ("copy", "--to"): Case("--to other.db"),
    ("copy", "--name"): Case("--name other"),
    ("copy", "--overwrite"): needed("--overwrite", shared="--to s.db"),
}


def case_for(command, where, flag):
    keys = (command, where, flag), (command, flag), (where, flag), flag
    return next((CASES[key] for key in keys if key in CASES), None)


def places(command):
    """An argument SOURCE is a file or an entry, and FILE only the first."""
    first = next((each for each in command.params if each.name == "source"), None)
    return ["entry"] if first is None else ["file"] if first.metavar else ["file", "entry"]


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("flags")
    for name, text in FILES.items():
        (folder / name).write_text(text)
    for name, text in EBCDIC.items():
        (folder / name).write_text(text, encoding="cp500")
    with zipfile.ZipFile(folder / "two.zip", "w") as archive:
        for name in ("net.csv", "bare.csv"):
            archive.writestr(name, FILES[name])
    network = le.read(folder / "net.csv")
    with le.Store(folder / "s.db") as store:
        store.build("net", network.with_p(0.05), method="bdd")
        store.update("net", network.p)
    return folder


class Run(NamedTuple):
    status: int
    stderr: str
    effects: tuple
    """What was printed, the files and the stores that were written, and the engines used."""
    resources: list
    seeds: list


class Bench:
    """Runs a line among fresh inputs, and watches what reaches the library."""

    def __init__(self, inputs, monkeypatch):
        self.inputs = {path.name: path.read_bytes() for path in inputs.iterdir()}
        self.runs, self.engines, self.resources, self.seeds = {}, set(), [], []
        runner, made, default_rng = Resources.runner, Structure.__post_init__, np.random.default_rng

        def watched_runner(resources, *more):
            frames = (frame for frame, _ in traceback.walk_stack(None))
            callers = (f"{each.f_globals['__name__']}.{each.f_code.co_name}" for each in frames)
            if not any(name.startswith(PREPARING) for name in callers):
                self.resources.append(resources)
            return runner(resources, *more)

        monkeypatch.setattr(Resources, "runner", watched_runner)
        monkeypatch.setattr(
            Structure, "__post_init__", lambda it: self.engines.add(it.core.method) or made(it)
        )
        monkeypatch.setattr(
            np.random, "default_rng", lambda seed: self.seeds.append(seed) or default_rng(seed)
        )
        # Drawing is slow, and has tests of its own.
        monkeypatch.setattr(le, "plot", lambda result, path: Path(path).write_text(repr(result)))

    def run(self, line):
        if line not in self.runs:
            self.engines, self.resources, self.seeds = set(), [], []
            result = run(line)
            watched = self.resources[:], self.seeds[:]
            effects = result.stdout, {*self.engines}, self.take_written()
            self.runs[line] = Run(result.exit_code, result.stderr, effects, *watched)
        return self.runs[line]

    def take_written(self):
        written = {}
        for path in [*Path().iterdir()]:
            if (content := path.read_bytes()) != (before := self.inputs.get(path.name)):
                written[path.name] = stored(path) if path.suffix == ".db" else content
                path.unlink() if before is None else path.write_bytes(before)
        return written


def stored(path):
    with le.Store(path, readonly=True) as store:
        return {
            name: (repr(exact := store.load(name)), exact.network, store.history(name)[-1].note)
            for name in store.names()
        }


def fault(bench, command, where, flag):
    """Why the flag fails its case, or None."""
    if (case := case_for(command.name, where, flag)) is None:
        return "it has no case"
    assert flag in case.given.split()
    subject = case.file if where == "file" else "net --store s.db"
    start = f"{command.name} {subject * (places(command) != ['entry'])} {NEEDS[command.name]}"
    without, given = (bench.run(f"{start} {case.shared} {x}") for x in (case.without, case.given))
    statuses = {"is refused": (0, 2), "is needed": (2, 0)}.get(case.outcome, (0, 0))
    if (without.status, given.status) != statuses:
        return f"status {given.status}, against {without.status}: {without.stderr}{given.stderr}"
    if case.outcome == "reaches the work":
        name, value = ("threads", 7) if flag == "--threads" else ("memory", 777e6)
        holds = {getattr(each, name) for each in given.resources} == {value}
    elif case.outcome == "seeds the draws":
        holds = 77 in given.seeds and None not in given.seeds
    elif case.outcome == "is said to be idle":
        holds = f"not use {flag}" in given.stderr
    else:
        holds = given.effects != without.effects
    return None if holds else f"it is not true that it {case.outcome}"


@pytest.mark.parametrize(
    ("name", "where"), [(name, where) for name, c in main.commands.items() for where in places(c)]
)
def test_every_flag_has_an_effect_or_is_refused(name, where, inputs, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(inputs, tmp_path / "work"))
    bench, command = Bench(inputs, monkeypatch), main.commands[name]
    flags = [f for each in command.params for f in each.opts + each.secondary_opts if f[0] == "-"]
    faults = {flag: fault(bench, command, where, flag) for flag in flags}
    found = [f"{flag}: {why}" for flag, why in faults.items() if why]
    assert not found, "\n".join(found)
