name: Check a fault that was just provoked, and wait for the retry
gauge: bq34210-q1
params:
  flag: gauge.LFAULT
  phase: gauge.LDSG
  retry: 5 min
steps:
  - expect: { name: $flag is set, that: $flag and gauge.LFAULT, within: 30 s }
  - capture: { faulted_at: bench.time }
  - rest: 1 min
  - expect: { name: $phase stays set after $flag, that: $phase and gauge.LFAULT }
  - rest: { until: not gauge.LFAULT, timeout: 2 * $retry }
  - expect:
      name: The retry after $flag comes in $retry
      that: abs(bench.time - $faulted_at - $retry) <= 2.5 % * $retry + 15 s
