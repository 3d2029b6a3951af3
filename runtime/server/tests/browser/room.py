"""A control room on loopback: `polgate simulate` and `polgate serve`, as a user starts them."""

import json
import os
import re
import shutil
import subprocess
import time
import urllib.request
from http.cookiejar import CookieJar
from pathlib import Path
from urllib.parse import quote

from asyncua import sync, ua

CHECKOUT = Path(__file__).resolve().parents[4]
PASSWORD = "correct horse"
MARKUP = "<img src=x onerror=alert(1)>"
USERS = {"vera": "viewer", "otto": "operator", "erin": "engineer", f"{MARKUP}u": "engineer"}

PLANT = {
    "version": 1,
    "name": "pilot",
    "modules": {
        "BP11": {"mtp": str(CHECKOUT / "examples/mtp/dosing.mtp"), "description": "first reactant"},
        "CM05": {"mtp": str(CHECKOUT / "examples/mtp/reactor.mtp")},
    },
    "dependencies": [{"enable": "BP11.Dose.Start", "when": "CM05.Run is Execute", "reason": "the reactor has to run"}],
}
# The reactor warms up beyond its warning limit once it runs.
SCENARIO = {
    "version": 1,
    "signals": {
        "CM05.Temperature": {
            "initial": 20,
            "max": 125,
            "rates": [{"while": "CM05.Run is Execute", "by": 15, "per": "1 s"}],
        }
    },
}


class Program:
    """A running `polgate`. What it prints goes to the test's report, and what it leaves behind to the test's folder."""

    def __init__(self, command, log):
        self.log = log
        with log.open("w") as output:
            environment = os.environ | {"TMPDIR": str(log.parent)}
            self.process = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output, env=environment)

    def wait_for(self, pattern):
        deadline = time.monotonic() + 300
        while not (found := re.search(pattern + r".*\n", self.log.read_text())):
            assert self.process.poll() is None and time.monotonic() < deadline, f"{self.process.args} never says {pattern}"
            time.sleep(0.05)
        return found

    def kill(self):
        self.process.kill()
        self.process.wait()
        print(self.log.read_text())


class Room:
    def __init__(self, polgate, users, folder):
        self.polgate, self.folder, self.programs = polgate, folder, []
        self.data = shutil.copytree(users, folder / "data")
        self.plant = folder / "live.yaml"
        self.address = "127.0.0.1:0"

    def open(self, plant=PLANT, scenario=SCENARIO):
        written, played = self.folder / "plant.yaml", self.folder / "scenario.yaml"
        written.write_text(json.dumps(plant))
        played.write_text(json.dumps(scenario))
        self.simulator = self.start("simulate", written, "--write-plant", self.plant, "--scenario", played, "--speed", "5")
        self.simulator.wait_for("serving")
        self.serve()
        return self

    def start(self, *arguments):
        self.programs.append(Program([self.polgate, *arguments], self.folder / f"{len(self.programs)}.log"))
        return self.programs[-1]

    def serve(self):
        """A second time it takes the same port, where the page looks for it."""
        self.server = self.start("serve", self.plant, "--data", self.data, "--listen", self.address)
        self.address = self.server.wait_for(r"serving http://([\d.:]+)")[1]
        self.url = f"http://{self.address}"
        self.client = None

    def close(self):
        for program in reversed(self.programs):
            program.kill()

    def api(self, method, path, body=None):
        """A request of the engineer, for what a test needs but is not about."""
        if not self.client:
            self.client = urllib.request.build_opener(
                urllib.request.ProxyHandler({}), urllib.request.HTTPCookieProcessor(CookieJar())
            )
            self.api("POST", "/session", {"user": "erin", "password": PASSWORD})
        request = urllib.request.Request(
            f"{self.url}/api{path}",
            None if body is None else json.dumps(body).encode(),
            {"Content-Type": "application/json", "Origin": self.url},
            method=method,
        )
        with self.client.open(request, timeout=60) as response:
            return json.loads(response.read() or "null")

    def write(self, module, node, word):
        """Another client writes to a module."""
        with sync.Client(self.api("GET", f"/modules/{module}")["endpoint"], timeout=60) as client:
            found = client.get_node(ua.NodeId(node, client.get_namespace_index("urn:polgate:module")))
            found.write_value(ua.DataValue(ua.Variant(word, ua.VariantType.UInt32)))

    def save(self, name, text):
        self.api("PUT", f"/recipes/{quote(name, safe='')}", {"text": text, "replaces": None})

    def run(self, name, text):
        self.save(name, text)
        return self.api("POST", "/batches", {"recipe": name, "version": 1, "parameters": {}})["id"]
