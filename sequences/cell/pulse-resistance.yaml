name: Pulse resistance
description: Pulses the rested cell at each step from full to empty, for the resistance tables of `fit cell`.
params:
  pulse_rate: 1C
  pulse_time: 10 s
  # Of the rig's capacity, and 2 % or more.
  step: 10 %
  rate: C/2
  rest: 20 min
  temperatures: [25 °C]
  empty: cell.empty
  charge_rate: C/2
  taper: C/20
sample_every: 2 s
steps:
  - for_each:
      name: temperature
      in: $temperatures
      steps:
        - note: Pulses at $temperature
        - include: { file: parts/charge.yaml, with: { rate: $charge_rate, taper: $taper } }
        - if:
            that: $temperature != 25 °C
            then:
              - chamber: { to: $temperature, soak: 30 min }
        - repeat:
            times: 75
            until: $loaded <= $empty
            steps:
              - rest: $rest
              - discharge: { at: $pulse_rate, for: $pulse_time, until: bench.voltage <= $empty }
              - rest: 2 min
              - discharge: { at: $rate, for: $step * cell.capacity / $rate, until: bench.voltage <= $empty }
              - capture: { loaded: bench.voltage }
        # The last step ends just at the limit, where the bench could not be sure of it.
        - expect: { name: The steps reach empty at $temperature, that: $loaded <= 101 % * $empty }
        - rest: 10 min
  - include: { file: parts/store.yaml, with: { rate: $charge_rate } }
