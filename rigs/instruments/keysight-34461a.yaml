format: 1
summary: "Meter: Keysight 34461A, for the cell's voltage, a shunt's current or a probe's temperature"
identity: ["34461A"]
errors: "SYST:ERR?"
meter:
  measure: "READ?"
  # CONF also undoes whatever trigger set-up was left on it.
  voltage:
    ranges:
      - { up_to: 100 mV, gain: 0.005 %, offset: 3.5 µV }
      - { up_to: 1 V, gain: 0.004 %, offset: 7 µV }
      - { up_to: 10 V, gain: 0.0035 %, offset: 50 µV }
      - { up_to: 100 V, gain: 0.0045 %, offset: 600 µV }
    prepare:
      - send: "CONF:VOLT:DC {range}"
      - expect: { ask: "SENS:FUNC?", reads: VOLT }
      - set: "SENS:VOLT:DC:RANG {range}"
      - set: "SENS:VOLT:DC:NPLC 10"
      - set: "SENS:VOLT:DC:ZERO:AUTO ON"
      - set: "TRIG:SOUR IMM"
  temperature:
    accuracy: 0.2 K
    probes:
      pt100:
        - send: "CONF:TEMP FRTD,85"
        - expect: { ask: "SENS:FUNC?", reads: TEMP }
        - set: "SENS:TEMP:TRAN:TYPE FRTD"
        - set: "SENS:TEMP:TRAN:FRTD:RES 100"
        - set: "UNIT:TEMP C"
      thermistor-5k:
        - send: "CONF:TEMP THER,5000"
        - expect: { ask: "SENS:FUNC?", reads: TEMP }
        - set: "SENS:TEMP:TRAN:TYPE THER"
        - set: "UNIT:TEMP C"
