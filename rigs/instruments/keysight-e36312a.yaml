format: 1
summary: "Charger: Keysight E36312A, 6 V 5 A (channels 2 and 3: 25 V 1 A)"
identity: [KEYSIGHT, E36312A]
errors: "SYST:ERR?"
charger:
  channels:
    - { voltage: 6 V, current: 5 A, power: 30 W }
    - { voltage: 25 V, current: 1 A, power: 25 W }
    - { voltage: 25 V, current: 1 A, power: 25 W }
  # The worse of its two kinds of channel.
  accuracy:
    voltage_gain: 0.04 %
    voltage_offset: 5 mV
    current_gain: 0.04 %
    current_offset: 3 mA
  off: "OUTP 0,(@{channel})"
  state: "OUTP? (@{channel})"
  tripped: "VOLT:PROT:TRIP? (@{channel})"
  voltage: "MEAS:VOLT? (@{channel})"
  current: "MEAS:CURR? (@{channel})"
  local_sense:
    - set: "VOLT:SENS:SOUR INT,(@{channel})"
  remote_sense:
    - set: "VOLT:SENS:SOUR EXT,(@{channel})"
  modes:
    charge:
      # Never OUTP:PROT:CLE, which may restore the output.
      prepare:
        - expect:
            ask: "VOLT:PROT:TRIP? (@{channel})"
            reads: 0
            otherwise: its over-voltage protection has tripped, and must be cleared at its panel
        - set: "VOLT:PROT {over_voltage},(@{channel})"
        # It would trip on reaching constant current, where every charge begins.
        - set: "CURR:PROT:STAT OFF,(@{channel})"
      level:
        - set: "VOLT {voltage},(@{channel})"
        - set: "CURR {current},(@{channel})"
      start:
        - send: "OUTP 1,(@{channel})"
