format: 1
summary: "Load: Rigol DL3021 or DL3021A, 150 V 40 A 200 W"
identity: [RIGOL, DL3021]
errors: ":SYST:ERR?"
serial: { baud: 9600, terminator: crlf }
load:
  channels:
    - { voltage: 150 V, current: 40 A, power: 200 W }
  ranges: [4 A, 40 A]
  longest_timer: 99999 s
  accuracy:
    voltage_gain: 0.05 %
    voltage_offset: 3 mV
    current_gain: 0.05 %
    current_of_range: 0.05 %
  off: ":SOUR:INP:STAT OFF"
  state: ":SOUR:INP:STAT?"
  voltage: ":MEAS:VOLT?"
  current: ":MEAS:CURR?"
  local_sense:
    - set: ":SOUR:SENS 0"
  remote_sense:
    - set: ":SOUR:SENS 1"
  modes:
    # Battery mode is the only one that stops by itself: Von is latched, and so is no cut-off.
    # That is why there is no `power` mode: gaugerig holds a power by adjusting this current.
    current:
      prepare:
        - send: ":SOUR:TRAN:STAT 0"
        - set: ":SOUR:FUNC:MODE BATT"
        - set: ":SOUR:BATT:RANG {range}"
        - set: ":SOUR:BATT:VON 0"
        - set: ":SOUR:BATT:VST {cut_off}"
        - set: ":SOUR:BATT:VEN 1"
        - set: ":SOUR:BATT:CEN 0"
        - set: ":SOUR:BATT:TIM {timer}"
        - set: ":SOUR:BATT:TEN {timed}"
      level:
        - set: ":SOUR:BATT:LEV:IMM {current}"
      start:
        - send: ":SOUR:INP:STAT ON"
    pulsed:
      prepare:
        - set: ":SOUR:FUNC:MODE FIX"
        - set_as: { set: ":SOUR:FUNC CURR", reads: CC }
        - set: ":SOUR:CURR:RANG {range}"
        - set: ":SOUR:CURR:VLIM {over_voltage}"
        - set: ":SOUR:CURR:ILIM {over_current}"
        - set: ":SOUR:CURR:VON 0"
        - set: ":SOUR:CURR:TRAN:MODE CONT"
        # In A/µs. At the default of 0.001, a 1 ms pulse never reaches its level.
        - set: ":SOUR:CURR:SLEW:POS 0.1"
        - set: ":SOUR:CURR:SLEW:NEG 0.1"
        - set: ":TRIG:SOUR BUS"
      level:
        - set: ":SOUR:CURR:TRAN:ALEV {high}"
        - set: ":SOUR:CURR:TRAN:BLEV {low}"
        # The period goes first, or the widths collapse.
        - set: ":SOUR:CURR:TRAN:PER {period_ms}"
        - set: ":SOUR:CURR:TRAN:AWID {high_ms}"
        - set: ":SOUR:CURR:TRAN:BWID {low_ms}"
      start:
        # Arming turns the input on.
        - send: ":SOUR:TRAN:STAT 1"
        - send: ":TRIG"
