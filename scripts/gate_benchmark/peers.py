"""Other checkers, run on a net in the TINA format as polgate writes it."""

from __future__ import annotations

import re
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from .measure import Command

NODE = r"(\{(?:\\.|[^\\}])*\}|\w+)"


@dataclass(frozen=True)
class Transition:
    """The token that each place must have, and the one that it gets."""

    needs: dict[int, bool]
    gives: dict[int, bool]


@dataclass(frozen=True)
class Net:
    marked: list[bool]
    transitions: list[Transition]


def read_tina(path: Path) -> Net:
    text = path.read_text(encoding="utf-8")
    places = re.findall(rf"^pl {NODE} \((\d)\)$", text, re.MULTILINE)
    number = {name: at for at, (name, _) in enumerate(places)}
    transitions = []
    for _, arcs in re.findall(rf"^tr {NODE}(.*)$", text, re.MULTILINE):
        transition, outputs = Transition({}, {}), False
        for arrow, name, kind in re.findall(rf"(->)|{NODE}(\?-?1)?", arcs):
            if arrow:
                outputs = True
            elif outputs:
                transition.gives[number[name]] = True
            else:
                transition.needs[number[name]] = kind != "?-1"
                if not kind:
                    transition.gives[number[name]] = False
        transitions.append(transition)
    return Net([tokens == "1" for _, tokens in places], transitions)


def promela(net: Net) -> str:
    def option(transition: Transition) -> str:
        guard = " && ".join(f"p{place} == {int(token)}" for place, token in transition.needs.items())
        effect = "; ".join(f"p{place} = {int(token)}" for place, token in transition.gives.items())
        return f":: d_step {{ {guard or 'true'} -> {effect or 'skip'} }}"

    places = [f"bit p{place} = {int(marked)};" for place, marked in enumerate(net.marked)]
    return "\n".join([*places, "active proctype net() { do", *map(option, net.transitions), "od }\n"])


def murphi(net: Net) -> str:
    def assign(tokens: dict[int, bool]) -> str:
        return " ".join(f"p{place} := {str(token).lower()};" for place, token in tokens.items())

    def rule(transition: Transition) -> str:
        guard = " & ".join(f"{'' if token else '!'}p{place}" for place, token in transition.needs.items())
        return f"rule {guard or 'true'} ==> begin {assign(transition.gives)} end;"

    places = [f"var p{place}: boolean;" for place in range(len(net.marked))]
    start = f"startstate begin {assign(dict(enumerate(net.marked)))} end;"
    return "\n".join([*places, start, *map(rule, net.transitions), ""])


def build(folder: Path, *commands: Command) -> None:
    for command in commands:
        subprocess.run(command, cwd=folder, check=True, stdout=subprocess.DEVNULL)


def prepare_spin(program: Path, net: Path) -> Command:
    (net.parent / "net.pml").write_text(promela(read_tina(net)))
    # -o2 keeps the places that nothing reads, which Spin would leave out of its states.
    compile_it = ["cc", "-O1", "-w", "-DSAFETY", "-DNOREDUCE", "-DBFS", "-DMEMLIM=8192", "-o", "pan", "pan.c"]
    build(net.parent, [program, "-o2", "-a", "net.pml"], compile_it)
    return [net.parent / "pan", "-E", "-n"]


def prepare_rumur(program: Path, net: Path) -> Command:
    (net.parent / "net.m").write_text(murphi(read_tina(net)))
    generate: Command = [program, "--deadlock-detection", "off", "--counterexample-trace", "off", "-o", "m.c", "net.m"]
    build(net.parent, generate, ["cc", "-std=c11", "-O1", "-march=native", "-o", "m", "m.c", "-lpthread", "-latomic"])
    return [net.parent / "m"]


def prepare_pnmc(program: Path, net: Path) -> Command:
    return [program, "--format=net", "--dead-states", "--dead-transitions", net]


@dataclass(frozen=True)
class Peer:
    """`prepare` translates and compiles, which is not timed, and gives the command that searches."""

    prepare: Callable[[Path, Path], Command]
    count_pattern: str

    def count(self, output: str) -> str | None:
        found = re.search(self.count_pattern, output)
        return found[1] if found and "Search not completed" not in output else None


PEERS = {
    "pnmc": Peer(prepare_pnmc, r"(\d+) state\(s\)"),
    "spin": Peer(prepare_spin, r"\s(\d+) states, stored"),
    "rumur": Peer(prepare_rumur, r"(\d+) states, \d+ rules fired"),
}
