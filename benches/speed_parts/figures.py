"""What was measured, against its target, as a table in Markdown."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Figure:
    what: str
    measured: str
    target: str = ""
    met: bool | None = None


def at_least(what: str, value: float, least: float, unit: str, detail: str) -> Figure:
    return Figure(what, f"{show(value)}{unit} ({detail})", f"≥ {least:,}{unit}", value >= least)


def at_most(what: str, value: float, most: float, unit: str, detail: str) -> Figure:
    return Figure(what, f"{show(value)}{unit} ({detail})", f"≤ {most:,}{unit}", value <= most)


def show(value: float) -> str:
    """To three significant digits."""
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.0f}" if rounded >= 100 else f"{rounded:#.3g}"


def table(figures: list[Figure]) -> str:
    outcomes = {True: "met", False: "**missed**", None: ""}
    rows = [["Figure", "Target", "Measured", "Outcome"]]
    rows += [[it.what, it.target, it.measured, outcomes[it.met]] for it in figures]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    rows.insert(1, ["-" * width for width in widths])
    return "\n".join(f"| {' | '.join(map(str.ljust, row, widths))} |" for row in rows)
