format: 1
summary: "Source-meter: Keithley 2450, 20 V 1.05 A"
identity: [KEITHLEY, MODEL 2450]
errors: ":SYST:ERR?"
require:
  - ask: "*LANG?"
    reads: SCPI
    otherwise: choose the SCPI command set in its system settings, and restart it
source_meter:
  channels:
    - { voltage: 20 V, current: 1.05 A, power: 22 W }
  least_current: 10 µA
  accuracy:
    voltage_gain: 0.015 %
    voltage_offset: 1 mV
    current_gain: 0.03 %
    current_offset: 500 µA
  # In any other off state it holds 0 V, and drains the cell.
  off: [":OUTP:VOLT:SMOD HIMP", ":OUTP:CURR:SMOD HIMP", ":OUTP OFF"]
  state: ":OUTP?"
  measure: ':READ? "defbuffer1",SOUR,READ'
  setup:
    - expect: { ask: ":OUTP:VOLT:SMOD?", reads: HIMP }
    - expect: { ask: ":OUTP:CURR:SMOD?", reads: HIMP }
    # A lower one, left from other work, would pull the cell down to it.
    - set: ":SOUR:VOLT:PROT PROT40"
    # Without read-back, a reading repeats the set point.
    - set: ":SOUR:VOLT:READ:BACK ON"
    - set: ":SOUR:CURR:READ:BACK ON"
    - set: ":SENS:VOLT:NPLC 1"
    - set: ":SENS:CURR:NPLC 1"
  local_sense:
    - set: ":SENS:VOLT:RSEN OFF"
    - set: ":SENS:CURR:RSEN OFF"
  remote_sense:
    - set: ":SENS:VOLT:RSEN ON"
    - set: ":SENS:CURR:RSEN ON"
  # A voltage source with a current limit, both ways.
  modes:
    charge:
      prepare: &voltage_source
        - set: ":SOUR:FUNC VOLT"
        - set_as: { set: ":SENS:FUNC 'CURR'", reads: "CURR:DC" }
        - set: ":SOUR:VOLT:RANG 20"
        - set: ":SENS:CURR:RANG:AUTO ON"
      level:
        - set: ":SOUR:VOLT:LEV {voltage}"
        - set: ":SOUR:VOLT:ILIM {current}"
      start:
        - send: ":OUTP ON"
    current:
      prepare: *voltage_source
      level:
        - set: ":SOUR:VOLT:LEV {cut_off}"
        - set: ":SOUR:VOLT:ILIM {current}"
      start:
        - send: ":OUTP ON"
  voltmeter:
    prepare:
      - set: ":SOUR:FUNC CURR"
      - set_as: { set: ":SENS:FUNC 'VOLT'", reads: "VOLT:DC" }
      - set: ":SOUR:CURR:LEV 0"
      - set: ":SOUR:CURR:RANG 1E-6"
      # A limit or a range under the cell's voltage would draw a heavy current.
      - set: ":SENS:VOLT:RANG 20"
      - set: ":SOUR:CURR:VLIM 21"
    start:
      - send: ":OUTP ON"
    measure: ':READ? "defbuffer1",READ,SOUR'
