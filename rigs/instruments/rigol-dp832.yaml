format: 1
summary: "Charger: Rigol DP832 or DP832A, 30 V 3 A (channel 3: 5 V 3 A)"
identity: [RIGOL, DP832]
errors: ":SYST:ERR?"
serial: { baud: 9600, terminator: crlf }
charger:
  channels:
    - { voltage: 30 V, current: 3 A, power: 90 W }
    - { voltage: 30 V, current: 3 A, power: 90 W }
    - { voltage: 5 V, current: 3 A, power: 15 W }
  accuracy:
    voltage_gain: 0.05 %
    voltage_offset: 10 mV
    current_gain: 0.15 %
    current_offset: 5 mA
  off: ":OUTP CH{channel},OFF"
  state: ":OUTP? CH{channel}"
  voltage: ":MEAS:VOLT? CH{channel}"
  current: ":MEAS:CURR? CH{channel}"
  modes:
    charge:
      prepare:
        # Never :SOUR:VOLT:PROT:CLE, which also turns the output on.
        - send: ":OUTP:OVP:CLEAR CH{channel}"
        - send: ":OUTP:OCP:CLEAR CH{channel}"
        - set: ":OUTP:OVP:VAL CH{channel},{over_voltage}"
        - set: ":OUTP:OVP CH{channel},ON"
        - set: ":OUTP:OCP:VAL CH{channel},{over_current}"
        - set: ":OUTP:OCP CH{channel},ON"
      level:
        - set: ":SOUR{channel}:VOLT {voltage}"
        - set: ":SOUR{channel}:CURR {current}"
      start:
        - send: ":OUTP CH{channel},ON"
