format: 1
summary: "Load: Siglent SDL1020X or SDL1020X-E, 36 V (its low range) 30 A 200 W"
identity: [SIGLENT, SDL1020X]
# Its guide lists no error queue.
errors: "*ESR?"
load:
  channels:
    - { voltage: 36 V, current: 30 A, power: 200 W }
  ranges: [5 A, 30 A]
  longest_timer: 86400 s
  accuracy:
    voltage_gain: 0.05 %
    voltage_offset: 7.2 mV
    current_gain: 0.05 %
    current_of_range: 0.05 %
  off: ":SOUR:INP:STAT OFF"
  state: ":SOUR:INP:STAT?"
  voltage: ":MEAS:VOLT?"
  current: ":MEAS:CURR?"
  setup:
    # Unlatched, Von is the cut-off of pulses.
    - set: ":SOUR:VOLT:LATC OFF"
    - set: ":SOUR:CURR:PROT:DEL 1"
  local_sense:
    - set: ":SYST:SENS OFF"
  remote_sense:
    - set: ":SYST:SENS ON"
  protect:
    - set: ":SOUR:CURR:PROT:LEV {over_current}"
    - set: ":SOUR:CURR:PROT:STAT ON"
  modes:
    current:
      prepare:
        - send: ":SOUR:BATT:FUNC"
        - expect: { ask: ":SOUR:BATT:FUNC?", reads: 1 }
        - set: ":SOUR:BATT:MODE CURR"
        - set: ":SOUR:BATT:IRANG {range}"
        - set: ":SOUR:BATT:VRANG 36"
        - set: ":SOUR:VOLT:LEV:ON 0"
        - set: ":SOUR:BATT:VOLT {cut_off}"
        - set: ":SOUR:BATT:VOLT:STAT ON"
        - set: ":SOUR:BATT:CAP:STAT OFF"
        - set: ":SOUR:BATT:TIM {timer}"
        - set: ":SOUR:BATT:TIM:STAT {timed}"
      level:
        - set: ":SOUR:BATT:LEV {current}"
      start:
        - send: ":SOUR:INP:STAT ON"
    power:
      prepare:
        - send: ":SOUR:BATT:FUNC"
        - expect: { ask: ":SOUR:BATT:FUNC?", reads: 1 }
        - set: ":SOUR:BATT:MODE POW"
        - set: ":SOUR:BATT:IRANG {range}"
        - set: ":SOUR:BATT:VRANG 36"
        - set: ":SOUR:VOLT:LEV:ON 0"
        - set: ":SOUR:BATT:VOLT {cut_off}"
        - set: ":SOUR:BATT:VOLT:STAT ON"
        - set: ":SOUR:BATT:CAP:STAT OFF"
        - set: ":SOUR:BATT:TIM {timer}"
        - set: ":SOUR:BATT:TIM:STAT {timed}"
      level:
        - set: ":SOUR:BATT:LEV {power}"
      start:
        - send: ":SOUR:INP:STAT ON"
    pulsed:
      prepare:
        - set: ":SOUR:FUNC:TRAN CURR"
        - set: ":SOUR:CURR:TRAN:IRANG {range}"
        - set: ":SOUR:CURR:TRAN:VRANG 36"
        - set: ":SOUR:CURR:TRAN:MODE CONT"
        - set: ":SOUR:CURR:TRAN:SLEW:POS 0.1"
        - set: ":SOUR:CURR:TRAN:SLEW:NEG 0.1"
        - set: ":SOUR:VOLT:LEV:ON {cut_off}"
        - set: ":TRIG:SOUR BUS"
      level:
        - set: ":SOUR:CURR:TRAN:ALEV {high}"
        - set: ":SOUR:CURR:TRAN:BLEV {low}"
        - set: ":SOUR:CURR:TRAN:AWID {high_s}"
        - set: ":SOUR:CURR:TRAN:BWID {low_s}"
      start:
        - send: ":SOUR:INP:STAT ON"
        - send: "*TRG"
