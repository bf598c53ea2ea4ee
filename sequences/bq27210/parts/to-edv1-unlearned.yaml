name: Discharge to EDV1, which must not learn
gauge: bq27210
params:
  rate: C/2
steps:
  - discharge: { at: $rate, until: gauge.EDV1 or bench.voltage < config.edvf, timeout: 2 * cell.capacity / $rate }
  - rest: 1 min
  - expect: { name: EDV1 came, that: gauge.EDV1 }
  - expect: { name: VDQ is lost, that: not gauge.VDQ }
  - expect: { name: Nothing was learned, that: gauge.CI }
