"""Runs gaugerig and its peers, and says what each run cost."""

import json
import shutil
import statistics
import subprocess
import sys
import time
import venv
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from .figures import show

T = TypeVar("T")

ROOT: Path = Path(__file__).resolve().parents[2]
SHARED: Path = ROOT.parent / "shared"
PEERS: Path = SHARED / "peers"
# Pass, fail and inconclusive: the exit codes of a recording that was judged to its end.
JUDGED: tuple[int, ...] = (0, 1, 4)


@dataclass(frozen=True)
class Cost:
    seconds: float
    cpu_seconds: float
    peak_mib: float = 0
    result: Any = None

    def __str__(self) -> str:
        return f"{show(self.seconds)} s, {show(self.cpu_seconds)} s of CPU"


@dataclass(frozen=True)
class Bench:
    gaugerig: Path
    # The one that has the peers.
    python: Path
    # This outlasts the benchmark, and `scratch` does not.
    cache: Path
    scratch: Path
    rounds: int

    def judge(self, *args: str | Path) -> Cost:
        """Of the whole process."""
        usage = self.scratch / "usage"
        # A child of Python itself would start with Python's memory as its peak.
        timed = ["time", "--quiet", "--format=%U %S %M", f"--output={usage}"]
        start = time.perf_counter()
        done = subprocess.run(
            [*timed, self.gaugerig, *args, "--json"], capture_output=True, text=True, check=False
        )
        seconds = time.perf_counter() - start
        if done.returncode not in JUDGED:
            sys.exit(f"`gaugerig {' '.join(map(str, args))}` ended early:\n{done.stderr[-2000:]}")
        user, system, kib = map(float, usage.read_text().split())
        return Cost(seconds, user + system, kib / 1024, json.loads(done.stdout))

    def peer(self, *args: str | Path) -> float:
        return last_number(self.python, *args)

    def in_turns(self, *measures: Callable[[], T]) -> list[tuple[T, ...]]:
        """All the rounds of each. They take turns, so that a busy host slows them all."""
        rounds = [[measure() for measure in measures] for _ in range(self.rounds)]
        return list(zip(*rounds, strict=True))


def typical(costs: tuple[Cost, ...]) -> Cost:
    """The median times, and the most memory."""
    return Cost(
        statistics.median(cost.seconds for cost in costs),
        statistics.median(cost.cpu_seconds for cost in costs),
        max(cost.peak_mib for cost in costs),
        costs[0].result,
    )


def last_number(*command: str | Path) -> float:
    return float(subprocess.check_output(command, text=True).split()[-1])


def install_peers(folder: Path) -> Path:
    """Gives the Python that has them."""
    if not PEERS.is_dir():
        sys.exit(f"the peers' scripts are not in {PEERS}")
    if not shutil.which("time"):
        sys.exit("GNU time is missing: install the package `time`")
    pins = (ROOT / ".ci/requirements.txt").read_text().splitlines()
    wanted = (PEERS / "requirements.txt").read_text().split()
    wanted += [pin for pin in pins if pin.startswith("pandas==")]
    python, installed = folder / "bin/python", folder / "installed"
    if not (python.exists() and installed.exists() and installed.read_text().split() == wanted):
        venv.create(folder, clear=True, with_pip=True)
        pip = ["-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
        subprocess.run([python, *pip, *wanted], check=True)
        installed.write_text("\n".join(wanted))
    return python
