name: EOS ageing
description: Raises the cell's resistance between learn phases, until DRD and RSD alert and then warn.
gauge: bq34210-q1
sample_every: 5 s
steps:
  - note: Start with no history
  - power_cycle: {}
  - include: parts/standby.yaml
  - configure:
      lsm: 1
      lvr: 0
      drd_alert_level: 140 %
      drd_warning_level: 200 %
      rsd_alert_level: 200 %
      rsd_warning_level: 500 %
      rsdl_alert_level: 150 %
      rsdl_warning_level: 270 %
      drd_alert_counts: 1
      drd_warning_counts: 1
      rsd_alert_counts: 1
      rsd_warning_counts: 1
  - include: parts/eos.yaml

  - note: Learn the initial Rcell
  - include: parts/next-learn.yaml
  - capture: { initial_rcell: gauge.Rcell }

  - note: Age it slowly, by 10 and 5 %, which sets the initial slope and passes no level
  - for_each:
      name: rise
      in: [10 %, 5 %]
      steps:
        - age: { resistance: $rise, of: gauge.Rcell, timeout: 8 min }
        - include: parts/next-learn.yaml
        - expect: { name: No alert and no warning yet, that: gauge.EOSSafetyStatus == 0 }

  - note: Age it faster, to about 160 %
  - age: { resistance: 35 %, of: gauge.Rcell, timeout: 8 min }
  - include: parts/next-learn.yaml
  - expect: { name: Rcell is between DRD's levels, that: gauge.Rcell > 140 % * $initial_rcell and gauge.Rcell < 200 % * $initial_rcell, assumed: true }
  # How far a resistor moves Rcell is assumed, so DRD can fail only once Rcell is past its level.
  - if:
      that: gauge.Rcell > 141 % * $initial_rcell and gauge.Rcell < 199 % * $initial_rcell
      then:
        - expect: { name: DRD alerts before it warns, that: gauge.DRDALERT and not gauge.DRDWARN, within: 30 s }
      else:
        - expect: { name: DRD alerts before it warns, that: gauge.DRDALERT and not gauge.DRDWARN, within: 30 s, assumed: true }
  - expect: { name: RSD alerts before it warns, that: gauge.RSDALERT and not gauge.RSDWARN, within: 30 s, assumed: true }

  - note: Age it faster still, to about 290 %
  - age: { resistance: 80 %, of: gauge.Rcell, timeout: 8 min }
  - include: parts/next-learn.yaml
  - if:
      that: gauge.Rcell > 201 % * $initial_rcell
      then:
        - expect: { name: DRD warns, that: gauge.DRDWARN, within: 30 s }
      else:
        - expect: { name: DRD warns, that: gauge.DRDWARN, within: 30 s, assumed: true }
  - expect: { name: RSD warns, that: gauge.RSDWARN, within: 30 s, assumed: true }
  - send: EOS_WARNCLR
  - expect: { name: EOS_WARNCLR clears the warnings, that: not (gauge.DRDWARN or gauge.RSDWARN or gauge.RSDLWARN), within: 30 s, assumed: true }
  - expect: { name: Reading clears the alerts, that: gauge.EOSSafetyStatus == 0, within: 30 s, assumed: true }

  - note: After a power cycle only DRD decides, however fast the cell aged
  - power_cycle: {}
  - age: { resistance: 40 %, of: $gauge_rcell }
  - send: { command: EOS_INITIAL_RCELL, value: $initial_rcell }
  - include: parts/eos.yaml
  - include: parts/next-learn.yaml
  - if:
      that: gauge.Rcell > 201 % * $initial_rcell
      then:
        - expect: { name: DRD still warns, that: gauge.DRDWARN, within: 30 s }
      else:
        - expect: { name: DRD still warns, that: gauge.DRDWARN, within: 30 s, assumed: true }
  - expect: { name: RSD is silent, that: not (gauge.RSDALERT or gauge.RSDWARN or gauge.RSDLALERT or gauge.RSDLWARN) }

  - note: Move Initial Rcell, so that Rcell is just under and then just over DRD's warning level
  - for_each:
      name: ratio
      in: [185 %, 215 %]
      steps:
        - send: EOS_WARNCLR
        - send: { command: EOS_INITIAL_RCELL, value: gauge.Rcell / $ratio }
        - include: parts/next-learn.yaml
        - expect: { name: DRD warns only over its level, that: gauge.DRDWARN == ($ratio > 200 %), within: 30 s, assumed: true }
  - include: { file: parts/eos.yaml, with: { enabled: false } }
  - prompt: Take the series resistors out again
