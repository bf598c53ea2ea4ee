name: Program the EEPROM
description: >
  Burns the bytes of the rig's configuration that differ, and measures every pulse.
  The reset that follows discards what the gauge has learned.
gauge: bq27210
params:
  # A real gauge is burned only if this is true.
  allow_programming: false
  # Burns this board's own offset in place of the configuration's.
  calibrate: false
  # On a real rig, this needs an operator.
  power_cycle: false
steps:
  - if:
      that: $calibrate
      then:
        - calibrate_offset: { capture: offset }
        - program_eeprom: { allow: $allow_programming, set: { board_offset: $offset } }
      else:
        - program_eeprom: { allow: $allow_programming }
  - if:
      that: $power_cycle
      then:
        - power_cycle: {}
        - verify_eeprom: {}
  - note: The gauge works with its new coefficients
  - rest: 15 s
  - expect: { name: The EDV1 threshold is the configuration's, that: abs(gauge.CEDV - config.edv1) <= 8 mV }
