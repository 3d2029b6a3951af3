"""Runs a whole process, and measures its time and peak memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

Command = Sequence[str | Path]
# A run this long is not repeated: noise is a small share of it.
LONG_SECONDS = 5.0


@dataclass(frozen=True)
class Run:
    """One finished process. `code` is None if it was ended at the time limit."""

    code: int | None
    seconds: float
    cpu_seconds: float
    megabytes: float
    output: str
    errors: str

    def failure(self) -> str:
        if self.code is None:
            return f"no answer in {self.seconds:.0f} s"
        last = self.errors.strip().splitlines()[-1:]
        return ": ".join([f"exit code {self.code}", *last])


def run(command: Command, limit: float, folder: Path | None = None) -> Run:
    with tempfile.TemporaryFile() as output, tempfile.TemporaryFile() as errors:
        start = time.perf_counter()
        process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=errors, cwd=folder)
        timer = threading.Timer(limit, process.kill)
        timer.start()
        try:
            _, status, usage = os.wait4(process.pid, 0)
        except BaseException:
            process.kill()
            raise
        finally:
            timer.cancel()
        seconds = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        errors.seek(0)
        return Run(
            code=None if seconds >= limit else process.returncode,
            seconds=seconds,
            cpu_seconds=usage.ru_utime + usage.ru_stime,
            megabytes=usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6,
            # A child's peak memory starts at its parent's, so this process must never hold a large output.
            output=output.read(1 << 20).decode(errors="replace"),
            errors=errors.read(1 << 20).decode(errors="replace"),
        )


def median_run(command: Command, limit: float, repeats: int, folder: Path | None = None) -> Run:
    runs = [run(command, limit, folder)]
    while len(runs) < repeats and runs[0].seconds < LONG_SECONDS:
        runs.append(run(command, limit, folder))
    return sorted(runs, key=lambda each: each.seconds)[len(runs) // 2]
