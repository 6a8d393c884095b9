"""Run what the manual shows, with an installed calib: `python manual.py CHECKOUT`.

Each page gets a new folder with the examples, a new store and a new simulated analyzer.
"""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

CALIB = str(Path(sys.executable).with_name("calib"))
PLACEHOLDER = "TCPIP0::vna::5025::SOCKET"
BLOCK = re.compile(r"```(console|python)\n(.*?)```", re.DOTALL)


def commands(page: Path, resource: str) -> list[list[str]]:
    found = []
    for language, code in BLOCK.findall(page.read_text("utf-8").replace(PLACEHOLDER, resource)):
        if language == "python":
            found.append([sys.executable, "-c", code])
        else:
            lines = re.findall(r"^ *\$ calib (.*)", code, re.MULTILINE)
            found += [[CALIB, *shlex.split(line)] for line in lines]
    return found


def passes(page: Path) -> bool:
    simulate = [CALIB, "instrument", "simulate"]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(simulate, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as simulator,
    ):
        environment = {k: v for k, v in os.environ.items() if not k.startswith("CALIB_")}
        environment["CALIB_HOME"] = str(Path(folder, "home"))
        try:
            shown = commands(page, simulator.stdout.readline().decode().strip())
            for command in [[CALIB, "examples", "."], *shown]:
                done = subprocess.run(
                    command, cwd=folder, env=environment, input="", capture_output=True, text=True
                )
                if done.returncode:
                    print(f"{page.name}: FAILED {shlex.join(command)}\n{done.stderr}")
                    return False
        finally:
            simulator.terminate()
    print(f"{page.name}: {len(shown)} commands ran")
    return True


if __name__ == "__main__":
    checkout = Path(sys.argv[1])
    pages = [checkout / "README.md", *sorted(checkout.glob("docs/*.md"))]
    with ThreadPoolExecutor(2) as pool:
        sys.exit(not all(list(pool.map(passes, pages))))
