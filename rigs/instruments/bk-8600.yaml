format: 1
summary: "Load: B&K Precision 8600, 120 V 30 A 150 W"
identity: [PRECISION, "8600"]
# A refused command may show in the event register alone.
errors: ["SYST:ERR?", "*ESR?"]
serial: { baud: 9600, terminator: lf }
load:
  channels:
    - { voltage: 120 V, current: 30 A, power: 150 W }
  ranges: [3 A, 30 A]
  longest_timer: 60000 s
  accuracy:
    voltage_gain: 0.05 %
    voltage_offset: 9 mV
    current_gain: 0.05 %
    current_of_range: 0.05 %
  off: ["SYST:REM", "INP 0"]
  state: "INP?"
  voltage: "MEAS:VOLT?"
  current: "MEAS:CURR?"
  # Never PROT:CLE, which restores the input's earlier state. A trip is cleared at the panel.
  setup:
    - set: "FUNC:MODE FIX"
    - set: "TRAN OFF"
    - set: "CURR:RANG {range}"
    # Unlatched, Von is a cut-off in every mode.
    - set: "VOLT:LATC 0"
    - set: "CURR:PROT:DEL 1"
  local_sense:
    - set: "REM:SENS 0"
  remote_sense:
    - set: "REM:SENS 1"
  protect:
    - set: "VOLT:ON {cut_off}"
    - set: "CURR:PROT:LEV {over_current}"
    - set: "CURR:PROT:STAT 1"
    - set: "INP:TIM:DEL {timer}"
    - set: "INP:TIM:STAT {timed}"
  modes:
    current:
      prepare:
        - set: "FUNC CURR"
      level:
        - set: "CURR {current}"
      start:
        - send: "INP 1"
    power:
      prepare:
        - set: "FUNC POW"
      level:
        - set: "POW {power}"
      start:
        - send: "INP 1"
    pulsed:
      prepare:
        - set: "FUNC CURR"
        - set: "CURR 0"
        - send: "CURR:SLEW 0.1"
        - set: "CURR:TRAN:MODE CONT"
        - set: "TRIG:SOUR BUS"
      level:
        - set: "CURR:TRAN:ALEV {high}"
        - set: "CURR:TRAN:BLEV {low}"
        - set: "CURR:TRAN:AWID {high_s}"
        - set: "CURR:TRAN:BWID {low_s}"
      start:
        - set: "TRAN ON"
        - send: "INP 1"
        - send: "TRIG:IMM"
