"""Long logs, made by repeating the rows of real ones with the time running on."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from .bench import SHARED

MILLION: int = 1_000_000
EPOCH: datetime = datetime(2000, 1, 1)


@dataclass(frozen=True)
class Clock:
    """How a column's times are read as seconds, and written."""

    read: Callable[[str], float]
    write: Callable[[float], str]


def dates(precision: str) -> Clock:
    return Clock(
        lambda text: (datetime.fromisoformat(text) - EPOCH).total_seconds(),
        lambda seconds: (EPOCH + timedelta(seconds=seconds)).isoformat(" ", precision),
    )


SECONDS: Clock = Clock(float, "{:.3f}".format)


@dataclass(frozen=True)
class RealLog:
    # In ../shared/data.
    file: str
    # The lines before the first row of values, and which of them names the columns, from 0.
    head_lines: int
    header_line: int
    # By column.
    clocks: dict[int, Clock]

    def million_rows(self, cache: Path) -> Path:
        path = cache / Path(self.file).name
        if not path.exists():
            partial = path.with_suffix(".partial")
            self.repeat(MILLION, partial)
            partial.rename(path)
        return path

    def repeat(self, count: int, path: Path) -> None:
        with open(SHARED / "data" / self.file, newline="") as file:
            lines = file.readlines()
        rows = [line.split(",", max(self.clocks) + 1) for line in lines[self.head_lines :]]
        times = {at: [clock.read(row[at]) for row in rows] for at, clock in self.clocks.items()}
        lap_s = max(round(it[-1] - it[0]) for it in times.values()) + 5
        with open(path, "w", newline="") as file:
            file.writelines(lines[: self.head_lines])
            for lap, done in enumerate(range(0, count, len(rows))):
                for at, clock in self.clocks.items():
                    for row, time in zip(rows, times[at], strict=True):
                        row[at] = clock.write(time + lap * lap_s)
                file.writelines(map(",".join, rows[: count - done]))


BDF: RealLog = RealLog("lg-m50/rate/25degC_1C.bdf.csv", 1, 0, {0: SECONDS})
DIGATRON: RealLog = RealLog("cyclers/digatron_lg-m50_0p5C_25degC.csv", 17, 15, {3: SECONDS})
WATCH: RealLog = RealLog("gauge-logs/bq40z50_watch.csv", 3, 2, {0: dates("milliseconds")})
REGISTERS: RealLog = RealLog(
    "gauge-logs/bq40z80_registers.log", 16, 15, {1: dates("seconds"), 2: SECONDS}
)
