"""PyMeasure's driver for whichever Keithley or Keysight is served."""

from pymeasure.instruments.agilent import Agilent34410A
from pymeasure.instruments.keithley import Keithley2400, Keithley2450
from pymeasure.instruments.keysight import KeysightE36312A
from served import INSTRUMENTS, at, cell_carries, reaches


def link(end: str = "\n") -> dict[str, str | int]:
    return {
        "visa_library": "@py",
        "read_termination": end,
        "write_termination": end,
        "timeout": 10_000,
    }


def cell_volts() -> float:
    # It has no driver for the 34461A, which keeps the 34410A's commands.
    meter = Agilent34410A(at("voltmeter"), **link())
    volts = float(meter.voltage_dc)
    assert meter.check_errors() == []
    meter.adapter.close()
    return volts


def keithley_2400() -> None:
    smu = Keithley2400(at("source_meter"), **link("\r"))
    smu.reset()
    assert "MODEL 2400" in smu.id and smu.output_off_state in ("normal", "NORM")
    smu.output_off_state = "disconnected"
    smu.front_terminals_enabled = True
    smu.wires = 4
    smu.source_mode = "voltage"
    smu.source_voltage_range = 20
    smu.source_voltage = 4.2
    smu.compliance_current = 0.25
    smu.current_nplc = 1
    # Its `current` sends :MEASURE?, which switches the output on.
    assert not smu.source_enabled
    reaches(lambda: smu.current, 0.25, 0.002)
    assert smu.source_enabled
    cell_carries(0.25)
    reaches(lambda: smu.voltage - cell_volts(), 0.0, 0.003)
    everything = smu.measure_all()
    assert abs(everything["current"] - 0.25) < 0.002 and everything["status"] & 8
    smu.source_mode = "current"
    smu.compliance_voltage = 21
    smu.ramp_to_current(-0.5, steps=3, pause=0)
    cell_carries(-0.5)
    smu.shutdown()
    cell_carries(0.0)
    assert not smu.source_enabled and smu.check_errors() == []


def keithley_2450() -> None:
    smu = Keithley2450(at("source_meter"), **link())
    smu.reset()
    smu.current_output_off_state = "HIMP"
    smu.voltage_output_off_state = "HIMP"
    smu.use_front_terminals()
    smu.apply_voltage(voltage_range=20, compliance_current=0.25)
    smu.source_voltage = 4.2
    smu.measure_current()
    smu.enable_source()
    cell_carries(0.25)
    reaches(lambda: smu.current, 0.25, 0.002)
    smu.apply_current(current_range=1, compliance_voltage=21)
    smu.measure_voltage(auto_range=False)
    smu.source_current = -0.5
    cell_carries(-0.5)
    # Its `wires` sets the sense of resistance alone, so 20 mΩ of leads stay in the reading.
    smu.wires = 4
    reaches(lambda: smu.voltage - cell_volts(), -0.5 * 0.02, 0.003)
    assert smu.check_errors() == []
    smu.shutdown()
    cell_carries(0.0)
    assert not smu.source_enabled and smu.check_errors() == []


def e36312a() -> None:
    supply = KeysightE36312A(at("charger"), **link())
    supply.reset()
    supply.ch_1.voltage_setpoint = 4.2
    supply.ch_1.current_limit = 0.5
    supply.ch_2.voltage_setpoint = 21
    assert (supply.ch_1.voltage_setpoint, supply.ch_2.current_limit) == (4.2, 1.0)
    supply.ch_2.output_enabled = True
    reaches(lambda: supply.ch_2.voltage, 21.0, 0.02)
    cell_carries(0.0)
    supply.ch_1.output_enabled = True
    cell_carries(0.5)
    reaches(lambda: supply.ch_1.current, 0.5, 0.004)
    reaches(lambda: supply.ch_1.voltage - cell_volts(), 0.5 * 0.02, 0.004)
    supply.ch_1.output_enabled = False
    cell_carries(0.0)
    assert supply.ch_2.output_enabled and supply.check_errors() == []


DRIVERS = {
    "keithley-2400": keithley_2400,
    "keithley-2450": keithley_2450,
    "keysight-e36312a": e36312a,
}
DRIVERS[(INSTRUMENTS.get("source_meter") or INSTRUMENTS["charger"])["model"]]()
