name: Play the host through a learn phase that has begun
gauge: bq34210-q1
steps:
  - if:
      that: gauge.LCHG
      then:
        - charge: { at: gauge.ChargingCurrent, to: gauge.ChargingVoltage, until: not gauge.LCHG, timeout: 8 h, always: not gauge.LFAULT }
  - if: { that: not gauge.LDSG, then: [include: await-pulse.yaml] }
  - discharge: { at: config.learn_discharge_current, until: gauge.LCTLEDGE and not gauge.LDSG, timeout: 1.1 * config.learn_discharge_time + 1 min, always: not gauge.LFAULT }
  - capture: { loaded_voltage: bench.voltage, load: -bench.current }
  - rest: { until: gauge.LDONE or gauge.LRSTOR, timeout: 6 h, always: not gauge.LFAULT }
  - capture: { bench_dv_over_i: (bench.voltage - $loaded_voltage) / $load, gauge_rcell: gauge.Rcell }
  - if:
      that: gauge.LRSTOR and gauge.LDSG
      then:
        - discharge: { at: config.learn_discharge_current, until: gauge.LCTLEDGE and not gauge.LDSG, timeout: 4 h, always: not gauge.LFAULT }
  - if:
      that: gauge.LRSTOR and gauge.LCHG
      then:
        - charge: { at: gauge.ChargingCurrent, to: gauge.ChargingVoltage, until: not gauge.LCHG, timeout: 8 h, always: not gauge.LFAULT }
  - expect: { name: The learn phase ends with a new Rcell, that: gauge.LDONE and gauge.LRES, within: 15 s }
