format: 1
summary: "Source-meter: Keithley 2400, 20 V 1.05 A"
identity: [KEITHLEY, MODEL 2400]
errors: ":SYST:ERR?"
serial: { baud: 9600, terminator: cr }
source_meter:
  channels:
    - { voltage: 20 V, current: 1.05 A, power: 22 W }
  least_current: 10 µA
  accuracy:
    voltage_gain: 0.015 %
    voltage_offset: 1.5 mV
    current_gain: 0.22 %
    current_offset: 570 µA
  # In any other off state it holds 0 V, and drains the cell.
  off: [":OUTP:SMOD HIMP", ":OUTP OFF"]
  state: ":OUTP?"
  # Never :MEAS?, which turns the output on.
  measure: ":READ?"
  setup:
    - expect: { ask: ":OUTP:SMOD?", reads: HIMP }
    - set: ":SOUR:CLE:AUTO OFF"
    - set: ":ARM:SOUR IMM"
    - set: ":ARM:COUN 1"
    - set: ":TRIG:COUN 1"
    # Unless both are measured, a reading repeats the set point.
    - set: ":SENS:FUNC:CONC ON"
    - send: ":SENS:FUNC:OFF:ALL"
    - send: ":SENS:FUNC 'VOLT','CURR'"
    - expect: { ask: ":SENS:FUNC:STAT? 'VOLT'", reads: 1 }
    - expect: { ask: ":SENS:FUNC:STAT? 'CURR'", reads: 1 }
    - set: ":SENS:CURR:NPLC 1"
    - send: ":FORM:ELEM VOLT,CURR"
    - expect: { ask: ":FORM:ELEM?", reads: "VOLT,CURR" }
  local_sense:
    - set: ":SYST:RSEN OFF"
  remote_sense:
    - set: ":SYST:RSEN ON"
  # A voltage source with a current limit, both ways, as its manual says under "Sink operation".
  modes:
    charge:
      prepare: &voltage_source
        - set: ":SOUR:FUNC VOLT"
        - set: ":SOUR:VOLT:MODE FIX"
        - set_as: { set: ":SOUR:VOLT:RANG 20", reads: [20, 21] }
        - set: ":SENS:CURR:RANG:AUTO ON"
      level:
        - set: ":SOUR:VOLT:LEV {voltage}"
        - set: ":SENS:CURR:PROT {current}"
      start:
        - send: ":OUTP ON"
    current:
      prepare: *voltage_source
      level:
        - set: ":SOUR:VOLT:LEV {cut_off}"
        - set: ":SENS:CURR:PROT {current}"
      start:
        - send: ":OUTP ON"
  voltmeter:
    prepare:
      - set: ":SOUR:FUNC CURR"
      - set: ":SOUR:CURR:MODE FIX"
      - set: ":SOUR:CURR:LEV 0"
      - set: ":SOUR:CURR:RANG 1E-6"
      # A limit or a range under the cell's voltage would draw a heavy current.
      - set: ":SENS:VOLT:PROT 21"
      - set_as: { set: ":SENS:VOLT:RANG 20", reads: [20, 21] }
    start:
      - send: ":OUTP ON"
    measure: ":READ?"
