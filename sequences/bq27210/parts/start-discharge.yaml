name: Start a discharge that may learn
gauge: bq27210
steps:
  - send: FRST
  - include: charge.yaml
  - discharge: { at: C/2, for: 30 min }
  - expect: { name: VDQ is set, that: gauge.VDQ }
