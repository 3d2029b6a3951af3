#!/usr/bin/env python3
"""Measures the gate and the analyses against their targets, and prints a Markdown table.

Each figure is a whole process, and the median of several runs. Build first: cargo build --release.
The exit code is 1 if an answer is wrong or a target is missed.
"""

from __future__ import annotations

import argparse
import csv
import json
import random
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from gate_benchmark.measure import Command, Run, median_run
from gate_benchmark.peers import PEERS
from gate_benchmark.report import Report, Target, markings

ROOT = Path(__file__).resolve().parent.parent
PARTS = ["reference", "star", "line", "ring", "mesh", "peers"]
VERDICTS = {0: "verified", 1: "refused"}


def shuffle(source: Path, target: Path) -> None:
    """Copies a generated plant and recipe, with the modules and all steps but the first in another order."""
    draw = random.Random(0)
    target.mkdir()
    for name, key, fixed in (("plant.yaml", "modules", 0), ("recipe.yaml", "steps", 1)):
        document = json.loads((source / name).read_text())
        items = list(document[key].items())
        document[key] = dict(items[:fixed] + draw.sample(items[fixed:], len(items) - fixed))
        (target / name).write_text(json.dumps(document, indent=1))


def field(run: Run, key: str) -> str | None:
    """A string, Boolean or list in the JSON of an analysis, as text; a list gives its first character."""
    found = re.search(rf'"{key}":\s*"?(true|false|\d+|\[\s*\S)', run.output)
    return found[1] if found and run.code in VERDICTS else None


@dataclass
class Benchmark:
    polgate: Path
    shared: Path
    families: Path
    peers: dict[str, Path]
    repeats: int
    limit: float
    work: Path
    report: Report

    def measure(self, command: Command) -> Run:
        return median_run(command, self.limit, self.repeats, self.work)

    def generate(self, family: str, size: int, faulty: bool = False) -> Path:
        folder = self.work / f"{family}-{size}-{faulty}"
        mistake = ["--faulty"] if faulty else []
        subprocess.run([sys.executable, self.families, family, str(size), folder, *mistake], check=True)
        return folder

    def verify(self, work: str, plant: Path, recipe: Path, faulty: bool, target: Target | None) -> Run:
        run = self.measure([self.polgate, "verify", plant, recipe, "--json"])
        verdict = None if run.code is None else VERDICTS.get(run.code)
        self.report.add(work, run, verdict, target, right=verdict is None or run.code == faulty)
        return run

    def reference(self) -> None:
        folder = self.shared / "cases/reference-plant"
        plant = folder / "plant.yaml"
        for recipe, faulty in (("run.yaml", False), ("run-stuck.yaml", True)):
            self.verify(f"reference plant, {recipe}", plant, folder / recipe, faulty, Target("50 ms", 0.05))
        for flags in ([], ["--published"]):
            run = self.measure([self.polgate, "analyze", plant, "--json", *flags])
            count = field(run, "markings")
            self.report.add(
                " ".join(["reference plant, analyze", *flags]), run, count and markings(count), Target("1 s", 1)
            )

    def family(self, family: str, size: int, faulty: bool, target: Target | None) -> Run:
        """Verifies one plant as it is generated, and shuffled."""
        work = f"{family} {size}{', faulty' if faulty else ''}"
        listed = self.generate(family, size, faulty)
        shuffled = listed.with_suffix(".shuffled")
        # In a process of its own, since the memory of this one is the floor of every later figure.
        with ProcessPoolExecutor(1) as other:
            other.submit(shuffle, listed, shuffled).result()
        run = self.verify(work, listed / "plant.yaml", listed / "recipe.yaml", faulty, target)
        if run.code in VERDICTS:
            twice = Target("2 × listed", 2 * run.seconds)
            self.verify(f"{work}, shuffled", shuffled / "plant.yaml", shuffled / "recipe.yaml", faulty, twice)
        return run

    def sizes(self, family: str) -> None:
        for faulty in (False, True):
            if family == "mesh":
                for size, target in ((32, Target("5 s", 5)), (64, None), (100, None)):
                    self.family(family, size, faulty, target)
            else:
                hundred = self.family(family, 100, faulty, Target("2 s, 256 MB", 2, 256))
                self.family(family, 1000, faulty, Target(f"30 × {family} 100", 30 * hundred.seconds))

    def export(self, path: Path, form: str, *inputs: Path) -> Path:
        with path.open("wb") as file:
            subprocess.run([self.polgate, "net", *inputs, "--format", form], stdout=file, check=True)
        return path

    def compare(self, work: str, subject: Path, inputs: list[Path], peers: list[str], factor: int | None) -> None:
        """Analyses `subject`, and has the peers count the net of `inputs`, which is the same."""
        ours = self.measure([self.polgate, "analyze", subject, "--json"])
        count, target = field(ours, "markings"), None
        for name in (name for name in peers if name in self.peers):
            net = self.export(self.work / "exported.net", "tina", *inputs)
            # A peer that does not finish bounds the ratio all the same, so it gets the same limit.
            run = self.measure(PEERS[name].prepare(self.peers[name], net))
            theirs = PEERS[name].count(run.output) if run.code == 0 else None
            right = count is None or theirs is None or count == theirs
            self.report.add(f"{work}, {name}", run, theirs and "the same count" if right else theirs, right=right)
            if factor and (theirs or run.code is None):
                target = Target(f"{name} ÷ {factor}", run.seconds / factor)
        self.report.add(f"{work}, analyze", ours, count and markings(count), target)

    def comparisons(self) -> None:
        for family, size in (("ring", 3), ("star", 2)):
            folder = self.generate(family, size)
            inputs = [folder / "plant.yaml", folder / "recipe.yaml"]
            exported = self.export(folder / "net.pnml", "pnml", *inputs)
            self.compare(f"net of {family} {size} and its recipe", exported, inputs, list(PEERS), None)
        for size, factor in ((16, None), (64, 5)):
            plant = self.generate("star", size) / "plant.yaml"
            self.compare(f"plant of star {size}", plant, [plant], ["pnmc"], factor)

    def corpus(self) -> None:
        folder = self.shared / "corpus/pnml"
        for row in csv.DictReader((folder / "ORACLE.tsv").read_text().splitlines(), delimiter="\t"):
            run = self.measure([self.polgate, "analyze", folder / row["file"], "--json"])
            dead = field(run, "dead_transitions")
            answers = {
                "states": field(run, "markings"),
                "has_deadlock": field(run, "deadlock"),
                "live": field(run, "live"),
                "quasi_live": dead and str(dead.endswith("]")),
                "reversible": field(run, "reversible"),
            }
            right = all(answer.upper() == row[key] for key, answer in answers.items() if answer and row[key])
            shown = markings(answers["states"] or "") if all(answers.values()) or not right else None
            self.report.add(row["file"].removesuffix(".pnml"), run, shown, Target("60 s", 60), right)


def existing(text: str) -> Path:
    path = Path(text).absolute()
    if not path.exists():
        raise argparse.ArgumentTypeError(f"{path} does not exist")
    return path


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--polgate", type=existing, default=str(ROOT / "target/release/polgate"), help="the program")
    parser.add_argument("--shared", type=existing, default=str(ROOT.parent / "shared"), help="has cases/ and corpus/")
    parser.add_argument("--families", type=existing, help="the generator (default: SHARED/cases/families.py)")
    parser.add_argument("--only", nargs="+", choices=[*PARTS, "corpus"], default=PARTS, help="run just these parts")
    parser.add_argument("--corpus", action="store_true", help="also analyse the PNML corpus")
    parser.add_argument("--repeats", type=int, default=5, help="runs of each quick row (default: 5)")
    parser.add_argument("--limit", type=float, default=60, help="seconds after which a run is ended (default: 60)")
    for name in PEERS:
        parser.add_argument(f"--{name}", type=existing, metavar="PATH", help=f"compare with this {name} program")
    options = parser.parse_args()

    with tempfile.TemporaryDirectory() as work:
        benchmark = Benchmark(
            polgate=options.polgate,
            shared=options.shared,
            families=options.families or options.shared / "cases/families.py",
            peers={name: path for name in PEERS if (path := getattr(options, name))},
            repeats=options.repeats,
            limit=options.limit,
            work=Path(work),
            report=Report(),
        )
        special = {"reference": benchmark.reference, "peers": benchmark.comparisons, "corpus": benchmark.corpus}
        for part in dict.fromkeys([*options.only, *["corpus"] * options.corpus]):
            if part in special:
                special[part]()
            else:
                benchmark.sizes(part)
    print(f"\n{benchmark.report.wrong} wrong answers, {benchmark.report.missed} targets missed")
    return 1 if benchmark.report.wrong or benchmark.report.missed else 0


if __name__ == "__main__":
    sys.exit(main())
