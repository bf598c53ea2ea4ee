"""Simulated runs: their speed, their memory and the size of their reports."""

import json
import math
import shutil
import sys
from collections.abc import Iterator
from functools import cache, partial
from pathlib import Path

from .bench import PEERS, ROOT, Bench, Cost, typical
from .figures import Figure, at_least, at_most, show

GAUGES: tuple[str, ...] = ("bq27210", "bq2063", "bq27510-g2", "bq34210-q1")
SAMPLES: str = "samples.bdf.csv"
DAY_S: int = 86_400
CYCLING: str = """gauge: bq27210
sample_every: 1 s
steps:
  - repeat:
      times: 125
      steps:
        - charge: { at: C/2, to: 4.2 V, until: gauge.IMIN, timeout: 4 h }
        - rest: 1 h
        - discharge: { at: C/2, until: gauge.EDVF, timeout: 4 h }
        - rest: 1 h
"""


def learning_cycles(bench: Bench) -> Iterator[Figure]:
    pybamm, *cycles = map(
        typical,
        bench.in_turns(
            partial(pybamm_second, bench), *(partial(cycle, bench, gauge) for gauge in GAUGES)
        ),
    )
    paces = [cost.result["duration_s"] / cost.seconds for cost in cycles]
    for gauge, cost, pace in zip(GAUGES, cycles, paces, strict=True):
        detail = f"{cost.result['duration_s'] / 3600:.0f} h in {cost}"
        yield at_least(f"{gauge} learning cycle, to real time", pace, 25_000, "×", detail)
    detail = f"PyBaMM: {show(1 / pybamm.seconds)}× real time"
    yield at_least("The slowest of them, to PyBaMM", min(paces) * pybamm.seconds, 20, "×", detail)


def pybamm_second(bench: Bench) -> Cost:
    """Of one simulated second. The peer's script gives no CPU time."""
    return Cost(1 / bench.peer(PEERS / "pybamm_cycle.py", "step"), math.nan)


def cycle(bench: Bench, gauge: str) -> Cost:
    out = bench.scratch / "cycle"
    cost = bench.judge("run", each_second(bench, gauge), "--out", out)
    if cost.result["verdict"] != "pass" or count_samples(out) < 0.99 * cost.result["duration_s"]:
        sys.exit(f"the {gauge}'s learning cycle did not pass with a sample each second")
    shutil.rmtree(out)
    return cost


def each_second(bench: Bench, gauge: str) -> Path:
    """The shipped learning cycle, at the rate of a sequence that names none."""
    sequences = bench.scratch / "sequences"
    shutil.copytree(ROOT / "sequences", sequences, dirs_exist_ok=True)
    path = sequences / gauge / "learning-cycle.yaml"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if not line.startswith("sample_every:")))
    return path


def month(bench: Bench) -> Iterator[Figure]:
    folder, cost = long_run(bench)
    detail = f"{count_samples(folder):,} samples in {cost}"
    yield at_most("Memory of a 30-day run", cost.peak_mib, 50, " MiB", detail)
    theirs = bench.peer(PEERS / "openhtf_million.py", "rss")
    yield Figure("OpenHTF's, for a million samples of one signal", f"{show(theirs)} MiB")
    megabytes = (folder / "report.html").stat().st_size / 1e6
    yield at_most("The run's report", megabytes, 5, " MB", "with the plotting library")
    kept = plots_a_spike(bench, Path(shutil.copytree(folder, bench.scratch / "spiked")))
    what = "One sample raised by 50 mV, in that report"
    yield Figure(what, "plotted" if kept else "lost", "plotted", kept)


@cache
def long_run(bench: Bench) -> tuple[Path, Cost]:
    sequence, folder = bench.scratch / "month.yaml", bench.scratch / "month"
    sequence.write_text(CYCLING)
    cost = bench.judge("run", sequence, "--out", folder)
    if cost.result["duration_s"] < 30 * DAY_S:
        sys.exit(f"the 30-day run lasted only {cost.result['duration_s']} s")
    return folder, cost


def count_samples(folder: Path) -> int:
    with open(folder / SAMPLES, "rb") as samples:
        return sum(1 for _ in samples) - 1


def plots_a_spike(bench: Bench, folder: Path) -> bool:
    spike = raise_a_voltage(folder / SAMPLES, after_s=13 * DAY_S)
    page = folder / "spike.html"
    bench.judge("report", folder, "--out", page)
    panel = page.read_text().split('id="plot-voltage"')[1]
    chart = json.loads(panel.split('application/json">')[1].split("</script>")[0])
    (voltage,) = (series for series in chart["series"] if series["name"] == "bench")
    return spike in zip(voltage["x"], voltage["y"], strict=True)


def raise_a_voltage(path: Path, after_s: int) -> tuple[float, float]:
    """On the slope of a discharge, where it is no extreme. Gives its time and its new value."""
    with open(path, "r+b") as samples:
        samples.readline()
        discharging = 0
        for line in samples:
            at, volts, amps, _ = line.split(b",", 3)
            discharging += float(at) > after_s and amps.startswith(b"-")
            # With all its decimals, so that the raised one fits in its place.
            if discharging >= 500 and len(volts) == 7:
                raised = b"%.5f" % (float(volts) + 0.05)
                samples.seek(len(at) + 1 - len(line), 1)
                samples.write(raised)
                return float(at), float(raised)
    sys.exit(f"{path} has no discharge after {after_s} s")
