name: EOS faults
description: Provokes each fault of a learn phase, and checks its flag, its phase bit and the retry.
gauge: bq34210-q1
params:
  load: config.learn_discharge_current
sample_every: 5 s
steps:
  - include: parts/standby.yaml
  - configure: { lsm: 0, lvr: 0, learn_charge_time_limit: 5 min }
  - include: parts/eos.yaml
  - send: EOS_START_LEARN

  # Each retry is the learn phase that the next fault ends.
  - note: "LCTO: the charger stays off"
  - rest: { until: gauge.LFAULT, for: 6 min }
  - include: { file: parts/fault.yaml, with: { flag: gauge.LCTO, phase: gauge.LCHG } }

  - note: "LABRT: the host aborts"
  - rest: 30 s
  - send: EOS_ABORT_LEARN
  - include: { file: parts/fault.yaml, with: { flag: gauge.LABRT, phase: gauge.LCHG } }

  - note: "LUCD: a load while the cell should relax"
  - include: { file: parts/eos.yaml, with: { enabled: false } }
  - configure: { lsm: 1 }
  - discharge: { at: $load, for: 30 s }
  - rest: 10 s
  - include: parts/eos.yaml
  - send: EOS_START_LEARN
  - rest: 15 s
  - discharge: { at: $load, until: gauge.LFAULT, for: 1 min }
  - include: { file: parts/fault.yaml, with: { flag: gauge.LUCD, phase: gauge.LRLX } }
  - expect: { name: Reading clears LUCD, that: not gauge.LUCD }

  - note: "A late host: the load never comes"
  - if: { that: not gauge.LDSG, then: [include: parts/await-pulse.yaml] }
  - rest: { until: gauge.LFAULT, for: config.learn_request_timeout + 1 min }
  - expect:
      name: The host has Learn Request Timeout
      that: abs(step.time - config.learn_request_timeout) <= 10 s
  - include: { file: parts/fault.yaml, with: { flag: gauge.LFAULT, phase: gauge.LDSG } }

  - note: "LDPAI: the load just leaves its band in the pulse"
  - if: { that: not gauge.LDSG, then: [include: parts/await-pulse.yaml] }
  - discharge: { at: $load, for: config.learn_discharge_time / 3 }
  - discharge: { at: $load + (config.learn_discharge_current_boundary + 5 %) * $load, until: gauge.LFAULT, for: 1 min }
  - include: { file: parts/fault.yaml, with: { flag: gauge.LDPAI, phase: gauge.LDSG } }

  # A chamber, and a cell's relaxation, are slower than LTEST's timers.
  - note: "LDPAT: the cell warms in one pulse, and cools in the next"
  - include: { file: parts/eos.yaml, with: { enabled: false } }
  - configure:
      ltest: 0
      auto_learn_time: 0 h
      auto_learn_retry_time: 2 h
      minimum_learn_time: 2 h
      learn_min_temperature: 18 °C
      learn_max_temperature: 30 °C
      learn_discharge_time: 1 h
  - include: parts/eos.yaml
  - send: EOS_START_LEARN
  - for_each:
      name: air
      in: [38 °C, 10 °C]
      steps:
        - if: { that: not gauge.LDSG, then: [include: parts/await-pulse.yaml] }
        - chamber: { to: $air, within: 20 K }
        - discharge: { at: $load, until: gauge.LFAULT, for: 55 min }
        - chamber: { to: 25 °C, within: 20 K }
        - include: { file: parts/fault.yaml, with: { flag: gauge.LDPAT, phase: gauge.LDSG, retry: 2 h } }

  - note: "LDPAM: a command too soon after a pulse"
  - include: { file: parts/eos.yaml, with: { enabled: false } }
  - configure: { learn_discharge_time: config.learn_discharge_time }
  - rest: 2 h
  - include: parts/eos.yaml
  - send: EOS_START_LEARN
  - include: parts/host.yaml
  - send: EOS_START_LEARN
  - expect: { name: gauge.LDPAM is set, that: gauge.LDPAM, within: 15 s }
  - capture: { faulted_at: bench.time }
  # No phase had begun, so there is no phase bit to stay.
  - rest: { until: not gauge.LDPAM, timeout: 3 h, always: not gauge.LDPAM or not (gauge.LRLX or gauge.LDSG) }
  - rest: { until: gauge.LRLX or gauge.LDSG, timeout: 3 h }
  - expect:
      name: The retry after gauge.LDPAM comes in 2 h
      that: abs(bench.time - $faulted_at - 2 h) <= 2.5 % * 2 h + 15 s
  - include: { file: parts/eos.yaml, with: { enabled: false } }
