#!/usr/bin/env python3
"""Measures what the cached dosing plugin adds to a whole `polgate verify`.   bench_plugin.py [POLGATE]"""

import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
RUNS = 11


def seconds(polgate: Path, folder: Path, plant: dict[str, object]) -> float:
    """The median time of a verification, after one run that fills the cache."""
    (folder / "plant.yaml").write_text(json.dumps(plant))
    environment = {**os.environ, "POLGATE_CACHE": str(folder / "cache")}
    times = []
    for _ in range(RUNS + 1):
        began = time.perf_counter()
        command = [str(polgate), "verify", "plant.yaml", "recipe.yaml"]
        subprocess.run(command, cwd=folder, env=environment, check=True, stdout=subprocess.DEVNULL)
        times.append(time.perf_counter() - began)
    return statistics.median(times[1:])


def main() -> None:
    polgate = Path(sys.argv[1]).resolve() if sys.argv[1:] else ROOT / "target/release/polgate"
    print("| modules served | without it | with it | added |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "recipe.yaml").write_text("version: 1\ndo: {run: M0.Inert}\n")
        for count in (1, 4, 100):
            modules = {f"M{at}": {"mtp": str(ROOT / "examples/mtp/dosing.mtp")} for at in range(count)}
            plugin = {"path": str(ROOT / "examples/plugins/dosing.wasm"), "modules": list(modules)}
            bare = seconds(polgate, folder, {"version": 1, "modules": modules})
            served = seconds(polgate, folder, {"version": 1, "modules": modules, "plugins": [plugin]})
            print(f"| {count} |", *(f"{each * 1000:.1f} ms |" for each in (bare, served, served - bare)))


if __name__ == "__main__":
    main()
