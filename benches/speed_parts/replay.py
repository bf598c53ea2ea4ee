"""`replay` of a million rows beside `pandas.read_csv`, and of ten million."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

from . import logs, runs
from .bench import Bench, Cost, typical
from .figures import Figure, at_most, show

READ_CSV: str = """
import sys, time, pandas
path, header, head = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
skipped = header if head == header + 1 else set(range(head)) - {header}
start, cpu_start = time.perf_counter(), time.process_time()
frame = pandas.read_csv(path, skiprows=skipped)
print(time.perf_counter() - start, time.process_time() - cpu_start)
assert len(frame) >= 1_000_000
"""
EXPLAINED: tuple[str, ...] = ("--gauge", "bq27510-g2")
STOOD_IN: tuple[str, ...] = ("--gauge", "bq27210", "--config", "bq27210-m50")
CASES: tuple[tuple[str, logs.RealLog, list[tuple[str, ...]]], ...] = (
    ("bqStudio register log", logs.REGISTERS, [(), EXPLAINED]),
    ("bqStudio Watch log", logs.WATCH, [(), EXPLAINED]),
    ("Digatron export", logs.DIGATRON, [()]),
    ("BDF log", logs.BDF, [(), STOOD_IN, EXPLAINED]),
)
# What "ten times as long" and "the same memory" allow for the noise of a measurement.
NOISE: float = 1.1


def beside_pandas(bench: Bench) -> Iterator[Figure]:
    for name, log, options in CASES:
        path = log.million_rows(bench.cache)
        read = partial(read_csv, bench, path, log.header_line, log.head_lines)
        yield from compare(bench, name, path, options, read)
    folder, _ = runs.long_run(bench)
    read = partial(read_csv, bench, folder / runs.SAMPLES, 0, 1)
    yield from compare(bench, "30-day run, beside its model", folder, [()], read)


def compare(
    bench: Bench, name: str, path: Path, options: list[tuple[str, ...]], read: Callable[[], Cost]
) -> Iterator[Figure]:
    replays = (partial(replay, bench, path, logs.MILLION, *flags) for flags in options)
    pandas, *costs = map(typical, bench.in_turns(read, *replays))
    for flags, ours in zip(options, costs, strict=True):
        what = f"`replay` of a {name}" + (f", `{' '.join(flags[:2])}`" if flags else "")
        detail = f"{ours}; pandas: {pandas}"
        yield at_most(f"{what}, to pandas", ours.seconds / pandas.seconds, 2, "×", detail)


def read_csv(bench: Bench, path: Path, header_line: int, head_lines: int) -> Cost:
    """Of the call alone, without Python's start or the import."""
    arguments = [path, str(header_line), str(head_lines)]
    times = subprocess.check_output([bench.python, "-c", READ_CSV, *map(str, arguments)])
    return Cost(*map(float, times.split()))


def at_ten_times(bench: Bench) -> Iterator[Figure]:
    small, large = logs.BDF.million_rows(bench.cache), bench.scratch / "ten-million.bdf.csv"
    logs.BDF.repeat(10 * logs.MILLION, large)
    rounds = bench.in_turns(
        partial(replay, bench, small, logs.MILLION),
        partial(replay, bench, large, 10 * logs.MILLION),
    )
    large.unlink()
    one, ten = map(typical, rounds)
    what = "`replay` of ten million rows, to a million"
    yield at_most(f"{what}: time", ten.seconds / one.seconds, round(10 * NOISE), "×", str(ten))
    detail = f"{show(ten.peak_mib)} MiB"
    yield at_most(f"{what}: memory", ten.peak_mib / one.peak_mib, NOISE, "×", detail)


def replay(bench: Bench, path: Path, rows: int, *flags: str) -> Cost:
    cost = bench.judge("replay", path, *flags)
    if cost.result["log"]["rows"] < rows:
        sys.exit(f"`replay` judged only {cost.result['log']['rows']} rows of {path}")
    return cost
