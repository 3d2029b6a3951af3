#!/usr/bin/env python3
"""Gives each reader a large file and one ten times as large, and prints how time and memory grow.

Each figure is a whole process. The exit code is 1 if a command fails, or a cost grows more than fifteenfold.
"""

from __future__ import annotations

import argparse
import copy
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

from gate_benchmark.measure import Run, run
from gate_benchmark.report import duration

ROOT = Path(__file__).resolve().parent.parent
MOST_GROWTH = 15
GUID = re.compile(r"[0-9a-f]{8}(?=(-[0-9a-f]{4}){3}-[0-9a-f]{12})")
MODULE = "{services: {Fill: {Fill: {kind: self-completing, parameters: [Volume]}}, Stir: continuous}, signals: [Level]}"
EXPORT = "export plant.yaml recipe.yaml"

Files = dict[str, str]


def lines(count: int, line: Callable[[int], str]) -> str:
    return "".join(line(at) + "\n" for at in range(count))


def plant(modules: int) -> Files:
    rules = lines(modules - 1, lambda at: f"  - {{enable: M{at + 1}.Stir.Start, when: low{at} or M{at}.Stir is Idle}}")
    return {
        "plant.yaml": "version: 1\nmodules:\n"
        + lines(modules, lambda at: f"  M{at}: {MODULE}")
        + "conditions:\n"
        + lines(modules, lambda at: f"  low{at}: M{at}.Level < 5")
        + f"dependencies:\n{rules}",
        "recipe.yaml": "version: 1\ndo: {run: M0.Fill}\n",
    }


def steps(count: int, service: str = "Fill") -> Files:
    def transition(at: int) -> str:
        following = f"s{at + 1}" if at + 1 < count else "end"
        return f"  - {{from: s{at}, to: {following}, when: M{at % 10}.{service} is Completed}}"

    actions = lines(count, lambda at: f"  s{at}: [{{start: M{at % 10}.{service}, with: {{Volume: {at}}}}}]")
    return {**plant(10), "recipe.yaml": f"version: 1\nsteps:\n{actions}transitions:\n{lines(count, transition)}"}


def calls(count: int) -> Files:
    return {
        **plant(10),
        "part.yaml": "version: 1\ncomponent: part\nrevision: 1\nroles: {tank: a tank}\ndo: {run: tank.Fill}\n",
        "recipe.yaml": "version: 1\ndo:\n" + lines(count, lambda at: f"  - {{call: part.yaml, roles: {{tank: M{at % 10}}}}}"),
    }


def scenario(events: int) -> Files:
    changes = lines(events, lambda at: f"  - {{at: {at}ms, set: M{at % 10}.Level, to: {at % 7}}}")
    return {**plant(10), "scenario.yaml": f"version: 1\nevents:\n{changes}"}


def polaris(count: int) -> Files:
    def step(at: int) -> dict[str, object]:
        service = {"module": f"M{at % 10}", "service": "Fill"}
        condition = {"type": "state", **service, "state": "completed"}
        transition = {"next_step": f"s{at + 1}" if at + 1 < count else "finished", "condition": condition}
        return {"name": f"s{at}", "operations": [{**service, "command": "start"}], "transitions": [transition]}

    return {**plant(10), "other": json.dumps({"initial_step": "s0", "steps": [step(at) for at in range(count)]})}


def manifest(copies: int) -> Files:
    """The dosing module, with so many of each service, data assembly and node."""
    with zipfile.ZipFile(ROOT / "examples/mtp/dosing.mtp") as package:
        root = ElementTree.fromstring(package.read("Manifest.aml"))
    for parent in list(root.iter()):
        is_hierarchy = parent.tag.endswith("InstanceHierarchy") and parent.get("Name") != "ModuleTypePackage"
        if is_hierarchy or parent.get("RefBaseSystemUnitPath", "").endswith(("/InstanceList", "/OPCUAServer")):
            named = [child for child in parent if child.get("ID")]
            parent.extend([renamed(child, at) for at in range(1, copies) for child in named])
    return {"module.aml": ElementTree.tostring(root, encoding="unicode")}


def renamed(original: ElementTree.Element, number: int) -> ElementTree.Element:
    element = copy.deepcopy(original)
    element.set("Name", f"{element.get('Name')}{number}")
    for inner in element.iter():
        inner.text = inner.text and GUID.sub(f"{number:08x}", inner.text)
        inner.attrib.update({key: GUID.sub(f"{number:08x}", value) for key, value in inner.items()})
        if inner.get("Name") in ("TagName", "Identifier"):
            inner[0].text = f"{inner[0].text}{number}"
    return element


def net(switches: int) -> Files:
    def switch(at: int) -> str:
        ends = [(f"off{at}", f"up{at}"), (f"up{at}", f"on{at}"), (f"on{at}", f"down{at}"), (f"down{at}", f"off{at}")]
        return (
            f'<place id="off{at}"><initialMarking><text>1</text></initialMarking></place><place id="on{at}"/>'
            f'<transition id="up{at}"/><transition id="down{at}"/>'
            + "".join(f'<arc source="{source}" target="{target}"/>' for source, target in ends)
        )

    return {"net.pnml": f'<pnml><net id="n"><page id="p">\n{lines(switches, switch)}</page></net></pnml>'}


def mistaken(count: int) -> Files:
    return steps(count, service="Fil")


@dataclass(frozen=True)
class Case:
    name: str
    size: int
    files: Callable[[int], Files]
    command: str
    code: int = 0
    # A command whose output is the file `other`.
    first: str | None = None


CASES = [
    Case("a plant of {} modules", 200, plant, EXPORT),
    Case("a recipe of {} steps", 1000, steps, EXPORT),
    Case("a recipe of {} steps, each with two mistakes", 1000, mistaken, EXPORT, code=2),
    Case("{} calls of a component", 1000, calls, EXPORT),
    Case("a scenario of {} events", 2000, scenario, "dry-run plant.yaml recipe.yaml --scenario scenario.yaml"),
    Case("an MTP of {} dosing units", 10, manifest, "lint module.aml"),
    Case("BatchML of {} steps", 500, steps, "import plant.yaml other", first=EXPORT),
    Case("a Polaris recipe of {} steps", 500, polaris, "import plant.yaml other"),
    Case("PNML of {} switches, analysed", 500, net, "analyze net.pnml"),
]


def prepare(polgate: Path, case: Case, size: int, folder: Path) -> None:
    for name, text in case.files(size).items():
        (folder / name).write_text(text, encoding="utf-8")
    if case.first:
        with (folder / "other").open("wb") as other:
            subprocess.run([polgate, *case.first.split()], cwd=folder, stdout=other, check=True)


def measure(polgate: Path, case: Case, size: int, repeats: int) -> Run:
    with tempfile.TemporaryDirectory() as scratch:
        # In another process, since a child's peak memory starts at its parent's.
        with ProcessPoolExecutor(1) as other:
            other.submit(prepare, polgate, case, size, Path(scratch)).result()
        runs = (run([polgate, *case.command.split()], 600, Path(scratch)) for _ in range(repeats))
        best = min(runs, key=lambda each: each.cpu_seconds)
    if best.code != case.code:
        sys.exit(f"{case.name.format(size)}: {best.failure()}")
    return best


def row(cells: Iterable[str]) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("polgate", nargs="?", type=Path, default=ROOT / "target/release/polgate")
    parser.add_argument("--repeats", type=int, default=3, help="the run with the least processor time counts")
    parser.add_argument("--only", default="", help="the files whose names have this word")
    arguments = parser.parse_args()
    row(["file", "processor time", "tenfold", "growth", "peak memory", "tenfold", "growth"])
    row(["---"] * 7)
    most = 0.0
    for case in (case for case in CASES if arguments.only in case.name):
        small, large = (measure(arguments.polgate.resolve(), case, case.size * by, arguments.repeats) for by in (1, 10))
        time, memory = large.cpu_seconds / small.cpu_seconds, large.megabytes / small.megabytes
        times = [duration(small.cpu_seconds), duration(large.cpu_seconds), f"{time:.1f}"]
        memories = [f"{small.megabytes:.0f} MB", f"{large.megabytes:.0f} MB", f"{memory:.1f}"]
        row([case.name.format(f"{case.size:,}"), *times, *memories])
        most = max(most, time, memory)
    return int(most > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
