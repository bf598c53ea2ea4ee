name: Stored run
gauge: bq27210
sample_every: 3 s
steps:
  - send: { command: WRTNAC, value: 300 mAh }
  - configure: { taper_current: 50 mA }
  - capture: { before: gauge.NAC }
  - discharge: { at: C/2, for: 75 s }
  - expect: { name: NAC falls, that: gauge.NAC < $before }
