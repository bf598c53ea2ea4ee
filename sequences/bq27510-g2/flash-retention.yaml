name: Flash retention
description: >-
  Checks that what the gauge writes to its own data flash outlasts a reset. The gauge must be
  unsealed, and is left with Impedance Track enabled.
gauge: bq27510-g2
steps:
  - expect: { name: The gauge is unsealed, that: not gauge.SS, assumed: true }
  - if:
      that: not gauge.SS and gauge.Voltage > config.flash_update_ok_voltage + 50 mV
      then:
        - if: { that: not gauge.QEN, then: [send: IT_ENABLE] }
        - rest: 10 s
        - send: RESET
        - rest: 10 s
        - expect: { name: IT Enable outlasts a reset, that: gauge.QEN, within: 10 s }
      else:
        - expect: { name: The voltage allows a flash write, that: gauge.Voltage > config.flash_update_ok_voltage + 50 mV, assumed: true }
