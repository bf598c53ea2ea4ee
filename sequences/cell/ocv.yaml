name: Open-circuit voltage
description: Discharges from full to empty in steps, and rests after each, for the voltage tables of `fit cell` and `fit cedv`.
params:
  # Of the rig's capacity, and 2 % or more.
  step: 5 %
  rate: C/5
  rest: 1 h
  temperature: 25 °C
  empty: cell.empty
  charge_rate: C/2
  taper: C/20
sample_every: 5 s
steps:
  - include: { file: parts/charge.yaml, with: { rate: $charge_rate, taper: $taper } }
  - if:
      that: $temperature != 25 °C
      then:
        - chamber: { to: $temperature }
  - rest: $rest
  - repeat:
      times: 75
      until: $loaded <= $empty
      steps:
        - discharge: { at: $rate, for: $step * cell.capacity / $rate, until: bench.voltage <= $empty }
        - capture: { loaded: bench.voltage }
        - rest: $rest
  # The last step ends just at the limit, where the bench could not be sure of it.
  - expect: { name: The steps reach empty, that: $loaded <= 101 % * $empty }
  - include: { file: parts/store.yaml, with: { rate: $charge_rate } }
