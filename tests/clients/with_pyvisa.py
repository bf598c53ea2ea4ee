"""PyVISA-py, on whichever link the load is served."""

import pyvisa
from served import INSTRUMENTS, cell_carries, reaches, visa

link = INSTRUMENTS["load"]["link"]
load = visa("load", "\r\n" if link == "serial" else "\n")
assert load.query("*IDN?").startswith("RIGOL TECHNOLOGIES,DL3021,")
load.write(":SOUR:CURR 0.5")
load.write(":SOUR:INP ON")
cell_carries(-0.5)
reaches(lambda: load.query_ascii_values(":MEAS:CURR?")[0], 0.5, 0.005)
assert load.query(":SOUR:INP?;:SOUR:FUNC?") == "1;CC"

# A bad query gets no reply, only an entry in the error queue.
load.timeout = 200
try:
    load.query(":MEAS:DISC?")
except pyvisa.VisaIOError as error:
    assert error.error_code == pyvisa.constants.StatusCode.error_timeout
else:
    raise AssertionError("a bad query was answered")
load.timeout = 10_000
if link == "vxi11":
    assert load.read_stb() & 4
assert load.query(":SYST:ERR?").startswith("-113,")

if link == "vxi11":
    # A reply can be read in pieces, and a device clear drops one that is waiting.
    load.write("*IDN?")
    assert load.read_bytes(5) == b"RIGOL"
    assert load.read().startswith(" TECHNOLOGIES,")
    load.write("*IDN?")
    load.clear()
    assert load.query("*OPC?") == "1"

load.write(":SOUR:INP OFF")
cell_carries(0.0)
load.close()
