name: Smoothing
description: Gives the gauge too large a capacity, and checks that RC meets EDV2, EDV0 and full without a jump.
gauge: bq34210-q1
params:
  rate: C/2
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 15 min, optional: true }
  - configure: { full_charge_capacity: 115 % * config.full_charge_capacity, smen: 1, smext: 1, smootheoc_en: 1, csync: 1 }
  - include: parts/charge.yaml

  - note: Smooth the way to EDV2
  - discharge: { at: $rate, until: gauge.SMTH or gauge.EDV2, timeout: 2 * cell.capacity / $rate }
  # This and RC at the taper rest on full_charge_capacity being near the cell's. The rule `smoothing`
  # fails a gauge that does not smooth.
  - expect:
      name: Smoothing starts before EDV2, with RC too high
      that: not gauge.EDV2 and gauge.RelativeStateOfCharge > config.battery_low + 10 %
      assumed: true
  - discharge: { at: $rate, until: gauge.RelativeStateOfCharge <= config.battery_low + 2 % or gauge.EDV2, timeout: cell.capacity / $rate }
  - expect: { name: RC is near Battery Low % before EDV2 comes, that: not gauge.EDV2, assumed: true }

  - note: With SMEXT, go on to EDV1 and EDV0
  - discharge: { at: $rate, until: gauge.EDV2, timeout: cell.capacity / $rate }
  - discharge: { at: $rate, until: gauge.EDV1 and gauge.SMTH or gauge.EDV0, timeout: cell.capacity / $rate }
  - expect: { name: Smoothing goes on past EDV1, that: not gauge.EDV0, assumed: true }
  - discharge: { at: $rate, until: gauge.EDV0 or bench.voltage < config.fixed_edv0 - 200 mV, timeout: cell.capacity / $rate }
  - expect: { name: EDV0 empties RC, that: gauge.RemainingCapacity == 0, within: 15 s }

  - note: Smooth the end of a charge that cannot fill FCC
  - rest: 15 min
  - configure: { full_charge_capacity: 125 % * config.full_charge_capacity }
  - charge: { at: C/2, to: gauge.ChargingVoltage, until: gauge.Current < config.eoc_smooth_current, timeout: 6 h }
  - expect: { name: RC is well short of FCC as the taper begins, that: gauge.RelativeStateOfCharge < 90 %, assumed: true }
  - charge: { at: C/2, to: gauge.ChargingVoltage, until: gauge.RelativeStateOfCharge >= 97 % or gauge.FC, timeout: 4 h }
  - expect: { name: RC is nearly full before the charge ends, that: not gauge.FC, assumed: true }
  - charge: { at: C/2, to: gauge.ChargingVoltage, until: gauge.FC, timeout: 2 h }
  - discharge: { at: C/2, for: 30 min }
