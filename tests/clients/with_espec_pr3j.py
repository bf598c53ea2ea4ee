"""espec-pr3j, on the Espec's socket."""

import pyvisa
from espec_pr3j import EspecPr3j, OperationMode
from espec_pr3j.exceptions import MonitorError, SettingError
from served import at

chamber = EspecPr3j(resource_path=at("chamber"), resource_manager=pyvisa.ResourceManager("@py"))
assert chamber.get_mode() == OperationMode.STANDBY

# It reads no minus sign, though a real chamber's `TEMP?` gives `23.0,85.0,105.0,-45.0`.
try:
    chamber.get_temperature_status()
except MonitorError:
    chamber.set_temperature_limits(upper_limit=60, lower_limit=5)
else:
    raise AssertionError("the lower limit should start below zero")

chamber.set_constant_condition(40.0, stable_time=0.5, poll_interval=0.05)
status = chamber.get_temperature_status()
assert (status.target_temperature, status.upper_limit, status.lower_limit) == (40, 60, 5)
state = chamber.get_test_area_state()
assert abs(state.current_temperature - 40) <= 0.5
assert (state.operation_state, state.number_of_alarms) == (OperationMode.CONSTANT, 0)
assert 0 <= chamber.get_heater_percentage().temperature_heater <= 100
try:
    chamber.set_target_temperature(70)
except SettingError:
    chamber.set_mode(OperationMode.STANDBY)
else:
    raise AssertionError("a set point above the limit was taken")
