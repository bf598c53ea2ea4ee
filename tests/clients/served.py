"""The bench that `gaugerig sim serve --json` describes in the first argument."""

import json
import sys
import time
from collections.abc import Callable

import pyvisa
from pyvisa.resources import MessageBasedResource

INSTRUMENTS = {it["role"]: it for it in json.loads(sys.argv[1])["instruments"]}
# Of the rig in clients.rs.
SHUNT_OHMS = 0.1


def at(role: str) -> str:
    return str(INSTRUMENTS[role]["at"])


def visa(role: str, end: str = "\n") -> MessageBasedResource:
    manager = pyvisa.ResourceManager("@py")
    resource = manager.open_resource(at(role), read_termination=end, write_termination=end)
    assert isinstance(resource, MessageBasedResource)
    resource.timeout = 10_000
    return resource


def reaches(read: Callable[[], float], expected: float, within: float) -> None:
    """Waits for a reading, since instruments refresh theirs only once a second."""
    deadline = time.monotonic() + 30
    while abs((value := read()) - expected) > within:
        assert time.monotonic() < deadline, f"{value} is not {expected} ± {within}"
        time.sleep(0.02)


def cell_carries(amps: float) -> None:
    """As a meter across a shunt sees it, and not as the instrument under test claims."""
    with visa("ammeter") as meter:
        reaches(lambda: float(meter.query("READ?")) / SHUNT_OHMS, amps, 0.01)
