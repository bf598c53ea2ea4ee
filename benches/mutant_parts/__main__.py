"""Tries each mutant with the tests that reach it, the quickest first."""

import argparse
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

OUTCOMES_FILE: Path = WORK / "outcomes.txt"
# The tests of the code that is mutated. Any other counts only if it is this quick.
OWN_TESTS: re.Pattern[str] = re.compile(r"models:|tree:(diff|runner)::")
QUICK_SECONDS: float = 0.1
MEMORY_BYTES: int = 4 << 30
OUTCOMES: tuple[str, ...] = ("caught", "missed", "unreached", "untried", "unviable")


class Test(NamedTuple):
    seconds: float
    program: str
    folder: Path
    name: str

    def full_name(self) -> str:
        return f"{self.folder.name}:{self.name}"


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
    return [Test(0, program, folder, name) for name in names]


def trace(test: Test) -> tuple[Test, list[int]]:
    with tempfile.NamedTemporaryFile("r") as reached:
        start = time.monotonic()
        timeout_seconds = None if OWN_TESTS.match(test.full_name()) else QUICK_SECONDS
        if not passes(test, timeout_seconds, REACHED=reached.name):
            if timeout_seconds:
                return test, []
            sys.exit(f"{test.name} fails with no mutant")
        return test._replace(seconds=time.monotonic() - start), list(map(int, reached))


def part_of(mutant: Mutant) -> str:
    return re.sub(r"^harness/(models/)?src/(runner/)?(\w+).*", r"\3", mutant.name, flags=re.DOTALL)


def main() -> None:
    parser = argparse.ArgumentParser(prog="benches/mutants")
    parser.add_argument("pattern", nargs="?", default="", help="of the mutants' names")
    parser.add_argument("--again", metavar="TESTS", help="try the last run's survivors with these")
    options = parser.parse_args()
    lines = OUTCOMES_FILE.read_text().splitlines() if options.again else []
    earlier = {name: result for result, _, name in (it.partition(" ") for it in lines)}
    files = listed()
    programs, untried, unviable = build(files)
    pattern = re.compile(options.pattern)
    every = [it for program in programs for it in tests_in(*program)]
    mutants = [it for file in files.values() for it in file if pattern.search(it.name)]
    reaching: dict[int, list[Test]] = defaultdict(list)

    def outcome(mutant: Mutant) -> str:
        if mutant.number in untried | unviable:
            return "untried" if mutant.number in untried else "unviable"
        if earlier.get(mutant.name) == "caught":
            return "caught"
        tests = sorted(reaching[mutant.number])
        if mutant.name in earlier:
            tests = [it for it in tests if re.search(options.again, it.full_name())]
        if all(passes(it, 2 + 10 * it.seconds, MUTANT=str(mutant.number)) for it in tests):
            return "missed" if reaching[mutant.number] else "unreached"
        return "caught"

    parts: dict[str, Counter[str]] = defaultdict(Counter)
    with ThreadPoolExecutor(os.cpu_count()) as pool, OUTCOMES_FILE.open("w", 1) as log:
        for test, numbers in pool.map(trace, every):
            for number in numbers:
                reaching[number].append(test)
        for mutant, result in zip(mutants, pool.map(outcome, mutants), strict=True):
            print(result, mutant.name, file=log)
            parts[part_of(mutant)][result] += 1
    parts["all"] = sum(parts.values(), Counter())
    print(f"{'':14}", *(f"{it:>9}" for it in OUTCOMES))
    for part, counts in parts.items():
        print(f"{part:14}", *(f"{counts[it]:9}" for it in OUTCOMES))
    print(f"Each mutant's outcome is in {OUTCOMES_FILE}")


main()
