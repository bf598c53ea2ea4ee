# The commands of the simulator's ideal instruments. To rehearse a profile that names no simulator,
# they replace its own. Its ratings, its accuracy and its choice of modes stay.
format: 1
summary: A stand-in
identity: [STAND-IN]
errors: "SYST:ERR?"
source_meter:
  channels: []
  accuracy: { voltage_gain: 0 %, voltage_offset: 0 V, current_gain: 0 % }
  off: STOP
  state: STAT?
  measure: MEAS?
  remote_sense: [send: SENS 1]
  modes:
    charge: { level: [send: "CHAR {voltage},{current}"], start: [send: STAR] }
    current: { level: [send: "CURR {current}"], start: [send: STAR] }
    power: { level: [send: "POW {power}"], start: [send: STAR] }
    pulsed: { level: [send: "PULS {high},{low},{high_s},{low_s}"], start: [send: STAR] }
meter:
  measure: READ?
# A channel that feeds the PGM fixture.
charger:
  channels: []
  accuracy: { voltage_gain: 0 %, voltage_offset: 0 V, current_gain: 0 % }
  off: "RAIL:STAT {channel},0"
  state: "RAIL:STAT? {channel}"
  measure: "RAIL:MEAS? {channel}"
  modes:
    charge:
      level: [send: "RAIL:LEV {channel},{voltage}"]
      start: [send: "RAIL:STAT {channel},1"]
