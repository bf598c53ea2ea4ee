"""Tries each mutant with the tests that reach it, the quickest first."""

import os
import re
import subprocess
import sys
import tempfile
import time
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from .build import WORK, build, listed
from .weave import Mutant

# Of the harness's unit tests, those of the code that is mutated. Those of the models all count.
HARNESS_TESTS: tuple[str, ...] = ("diff::", "runner::")
MEMORY_BYTES: int = 4 << 30
OUTCOMES: tuple[str, ...] = ("caught", "missed", "unreached", "untried", "unviable")


class Test(NamedTuple):
    seconds: float
    program: str
    folder: Path
    name: str


def passes(test: Test, timeout_seconds: float | None, **variables: str) -> bool:
    command = ["prlimit", f"--as={MEMORY_BYTES}", "--core=0", test.program, "--exact", test.name]
    environment = os.environ | {"INSTA_UPDATE": "no", "RUST_BACKTRACE": "0"} | variables
    try:
        subprocess.run(
            command,
            cwd=test.folder,
            env=environment,
            timeout=timeout_seconds,
            capture_output=True,
            check=True,
        )
    except (subprocess.CalledProcessError, subprocess.TimeoutExpired):
        return False
    return True


def tests_in(program: str, folder: Path) -> list[Test]:
    listing = subprocess.check_output([program, "--list"], text=True)
    names = re.findall(r"^(.*): test$", listing, re.MULTILINE)
    if folder.name != "models":
        names = [name for name in names if name.startswith(HARNESS_TESTS)]
    return [Test(0, program, folder, name) for name in names]


def trace(test: Test) -> tuple[Test, list[int]]:
    with tempfile.NamedTemporaryFile("r") as reached:
        start = time.monotonic()
        if not passes(test, None, REACHED=reached.name):
            sys.exit(f"{test.name} fails with no mutant")
        return test._replace(seconds=time.monotonic() - start), list(map(int, reached))


def part_of(mutant: Mutant) -> str:
    return re.sub(r"^harness/(models/)?src/(runner/)?(\w+).*", r"\3", mutant.name, flags=re.DOTALL)


def main() -> None:
    files = listed()
    programs, untried, unviable = build(files)
    pattern = re.compile(sys.argv[1] if sys.argv[1:] else "")
    mutants = [it for file in files.values() for it in file if pattern.search(it.name)]
    reaching: dict[int, list[Test]] = defaultdict(list)

    def outcome(mutant: Mutant) -> str:
        if mutant.number in untried | unviable:
            return "untried" if mutant.number in untried else "unviable"
        tests = sorted(reaching[mutant.number])
        if all(passes(it, 2 + 10 * it.seconds, MUTANT=str(mutant.number)) for it in tests):
            return "missed" if tests else "unreached"
        return "caught"

    parts: dict[str, Counter[str]] = defaultdict(Counter)
    with ThreadPoolExecutor(os.cpu_count()) as pool, open(WORK / "outcomes.txt", "w", 1) as log:
        for test, numbers in pool.map(trace, [it for p in programs for it in tests_in(*p)]):
            for number in numbers:
                reaching[number].append(test)
        for mutant, result in zip(mutants, pool.map(outcome, mutants), strict=True):
            print(result, mutant.name, file=log)
            parts[part_of(mutant)][result] += 1
    parts["all"] = sum(parts.values(), Counter())
    print(f"{'':14}", *(f"{it:>9}" for it in OUTCOMES))
    for part, counts in parts.items():
        print(f"{part:14}", *(f"{counts[it]:9}" for it in OUTCOMES))
    print(f"Each mutant's outcome is in {WORK / 'outcomes.txt'}")


main()
