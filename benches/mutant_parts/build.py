"""Builds the unit tests once, with each of cargo-mutants' mutants that compiles."""

import json
import shutil
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .weave import Mutant, Woven, read_mutant, weave

ROOT: Path = Path(__file__).resolve().parents[2]
WORK: Path = (ROOT / "target/mutants").resolve()
TREE: Path = WORK / "tree"
MODELS: str = "harness/models/src"
# The harness's own code is quicker to test unoptimised than to optimise.
OPTIONS: list[str] = [
    *(
        "--workspace",
        "--lib",
        "--bins",
        "--test=bench",
        "--message-format=json",
        f"--target-dir={WORK / 'build'}",
    ),
    "--config=profile.dev.package.gaugerig.opt-level=0",
]


def listed() -> dict[str, list[Mutant]]:
    command = ["cargo", "mutants", "--workspace", "--list", "--json"]
    files = defaultdict(list)
    for number, it in enumerate(json.loads(subprocess.check_output(command, cwd=ROOT)), 1):
        files[it["file"]].append(read_mutant(number, it, (ROOT / it["file"]).read_bytes()))
    return files


def cargo(*arguments: str) -> Iterator[dict[str, Any]]:
    done = subprocess.run(
        ["cargo", *arguments, "--quiet", *OPTIONS], cwd=TREE, capture_output=True, check=False
    )
    if not done.stdout:
        sys.exit(done.stderr.decode())
    return map(json.loads, done.stdout.splitlines())


def write_if_changed(path: Path, text: bytes) -> None:
    if not path.exists() or path.read_bytes() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text)


def copy_tree(woven: dict[str, Woven]) -> None:
    command = ["git", "ls-files", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.check_output(command, cwd=ROOT, text=True).splitlines():
        if not (ROOT / name).is_file():
            continue
        text = bytes(woven[name].text) if name in woven else (ROOT / name).read_bytes()
        if name == "Cargo.toml":
            text = text.replace(b'unsafe_code = "forbid"', b'unconditional_panic = "allow"')
        if name == f"{MODELS}/lib.rs":
            text += Path(__file__).with_name("switch.rs").read_bytes()
        write_if_changed(TREE / name, text)
        shutil.copymode(ROOT / name, TREE / name)


def culprits(messages: Iterator[dict[str, Any]], woven: dict[str, Woven]) -> set[int]:
    found: set[int] = set()
    errors = [it["message"] for it in messages if it.get("message", {}).get("level") == "error"]
    for error in errors:
        for span in sorted(error["spans"], key=lambda it: not it["is_primary"]):
            while span["expansion"] and span["file_name"] not in woven:
                span = span["expansion"]["span"]
            file = woven.get(span["file_name"], Woven())
            if blamed := file.blame(span["byte_start"], span["byte_end"]):
                found.update(blamed)
                break
    if errors and not found:
        sys.exit("".join(error["rendered"] for error in errors))
    return found


def build(files: dict[str, list[Mutant]]) -> tuple[list[tuple[str, Path]], set[int], set[int]]:
    """The test programs with their folders, the mutants with no switch, and the unviable."""
    untried: set[int] = set()
    unviable: set[int] = set()
    while True:
        woven = {}
        for name, mutants in files.items():
            switch = "crate::mutant" if name.startswith(MODELS) else "gaugerig_models::mutant"
            left = [it for it in mutants if it.number not in unviable]
            woven[name], homeless = weave((ROOT / name).read_bytes(), left, switch)
            untried.update(homeless)
        copy_tree(woven)
        if not (found := culprits(cargo("check"), woven)):
            break
        unviable |= found
        print(f"{len(unviable)} do not compile", file=sys.stderr)
    messages = list(cargo("test", "--no-run"))
    if not messages[-1]["success"]:
        sys.exit("".join(it.get("message", {}).get("rendered", "") for it in messages))
    tests = [it for it in messages if it.get("executable") and it["profile"]["test"]]
    return (
        [(it["executable"], Path(it["manifest_path"]).parent) for it in tests],
        untried,
        unviable,
    )
