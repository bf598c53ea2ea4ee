"""gaugerig's SCPI session beside PyVISA-py, on the server of the peer's own script."""

import ast
import multiprocessing
import socket
import statistics
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from .bench import PEERS, Bench, last_number
from .figures import Figure, show

PEER: Path = PEERS / "scpi_roundtrip.py"
QUERIES: int = 50_000


def round_trips(bench: Bench) -> Iterator[Figure]:
    for what, mode, flags in [
        ("SCPI queries", "query", []),
        ("SCPI settings, each with a query", "setquery", ["--set-first"]),
    ]:
        rates = bench.in_turns(
            partial(query_rate, bench, flags), partial(bench.peer, PEER, "visa", mode)
        )
        ours, theirs = map(statistics.median, rates)
        detail = f"{show(ours)} a second; PyVISA-py: {show(theirs)}"
        yield Figure(f"{what}, to PyVISA-py", f"{show(ours / theirs)}× ({detail})")


def query_rate(bench: Bench, flags: list[str]) -> float:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        fork = multiprocessing.get_context("fork")
        server = fork.Process(target=peers_server(), args=(listener,), daemon=True)
        server.start()
        port = str(listener.getsockname()[1])
        rate = last_number(bench.gaugerig, "rig", "query-rate", port, str(QUERIES), *flags)
        server.join()
        return rate


def peers_server() -> Callable[[socket.socket], None]:
    """The peer's own `serve`. Its script cannot be imported without being run."""
    tree = ast.parse(PEER.read_text())
    tree.body = [it for it in tree.body if isinstance(it, ast.FunctionDef) and it.name == "serve"]
    names: dict[str, Any] = {"socket": socket}
    exec(compile(tree, PEER, "exec"), names)  # noqa: S102
    serve: Callable[[socket.socket], None] = names["serve"]
    return serve
