"""The table of results, printed row by row as Markdown."""

from __future__ import annotations

from dataclasses import dataclass

from .measure import Run


@dataclass(frozen=True)
class Target:
    text: str
    seconds: float
    megabytes: float = float("inf")


class Report:
    def __init__(self) -> None:
        self.wrong = 0
        self.missed = 0
        print("| work | answer | time | CPU time | peak memory | target | met |")
        print("| --- | --- | ---: | ---: | ---: | --- | --- |", flush=True)

    def add(self, work: str, run: Run, answer: str | None, target: Target | None = None, right: bool = True) -> None:
        """Adds a row. `answer` is None if the run gave none."""
        met = ""
        if target:
            within = answer is not None and run.seconds <= target.seconds and run.megabytes <= target.megabytes
            self.missed += not within
            met = "yes" if within else "NO"
        self.wrong += not right
        shown = run.failure() if answer is None else answer if right else f"WRONG: {answer}"
        figures = [duration(run.seconds), duration(run.cpu_seconds), f"{run.megabytes:.0f} MB"]
        print("|", " | ".join([work, shown, *figures, target.text if target else "", met]), "|", flush=True)


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.0f} ms" if seconds < 1 else f"{seconds:.2f} s"


def markings(digits: str) -> str:
    size = digits if len(digits) < 10 else f"{digits[0]}.{digits[1:3]}e{len(digits) - 1}"
    return f"{size} markings"
