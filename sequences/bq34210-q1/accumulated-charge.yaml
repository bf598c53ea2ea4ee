name: Accumulated charge
description: Checks AccumulatedCharge and its time, the two enables, the thresholds and each restart.
gauge: bq34210-q1
params:
  error: 5 %
sample_every: 2 s
steps:
  - chamber: { to: 25 °C, soak: 15 min, optional: true }
  - configure:
      accum_charge_positive_threshold: 5 % * cell.capacity
      accum_charge_negative_threshold: 15 % * cell.capacity
  - if: { that: not gauge.ACDSG_EN, then: [send: ACCUM_DSG_EN] }
  - if: { that: not gauge.ACCHG_EN, then: [send: ACCUM_CHG_EN] }

  - note: A charge counts down, and the end of the charge restarts the count
  - discharge: { at: C/2, for: 15 min }
  - rest: 10 s
  - send: ACCUM_RESET
  - charge: { at: C/2, until: gauge.ACTHR, for: 10 min }
  - expect: { name: A charge counts down, that: abs(gauge.AccumulatedCharge + step.charge) <= $error * step.charge }
  - expect: { name: ACTHR comes at the threshold for charge, that: abs(step.charge - 5 % * cell.capacity) <= 0.5 % * cell.capacity, assumed: true }
  - charge: { at: C/2, to: gauge.ChargingVoltage, until: gauge.FC, timeout: 8 h }
  - expect: { name: The end of a charge restarts it, that: abs(gauge.AccumulatedCharge) <= 2 mAh, within: 15 s }
  - expect: { name: LastAccumulatedCharge has the charge, that: gauge.LastAccumulatedCharge < -10 % * cell.capacity, assumed: true }

  - note: A discharge counts up
  - discharge: { at: C/2, until: gauge.ACTHR, for: 25 min }
  - expect: { name: A discharge counts up, that: abs(gauge.AccumulatedCharge + step.charge) <= -$error * step.charge }
  - expect: { name: ACTHR comes at the threshold for discharge, that: abs(step.charge + 15 % * cell.capacity) <= 1 % * cell.capacity, assumed: true }
  - expect: { name: AccumulatedTime follows the clock, that: abs(gauge.AccumulatedTime - step.time) <= 5.5 min }

  - note: With both enables off, nothing counts and the timer halts
  - rest: 10 s
  - send: ACCUM_CHG_EN
  - send: ACCUM_DSG_EN
  - capture: { before: gauge.AccumulatedCharge, time_before: gauge.AccumulatedTime }
  - discharge: { at: C/2, for: 10 min }
  - charge: { at: C/5, for: 5 min }
  - expect: { name: Nothing was counted, that: gauge.AccumulatedCharge == $before and gauge.AccumulatedTime == $time_before }
  - rest: 10 s
  - send: ACCUM_CHG_EN
  - send: ACCUM_DSG_EN

  - note: ACCUM_RESET hands the count to LastAccumulatedCharge, which one read clears
  - send: ACCUM_RESET
  - rest: 30 s
  - expect: { name: ACCUM_RESET restarts it, that: gauge.AccumulatedCharge == 0 and gauge.AccumulatedTime == 0 }
  - expect: { name: LastAccumulatedCharge has the count, that: abs(gauge.LastAccumulatedCharge - $before) <= 1 mAh, assumed: true }
  - rest: 10 s
  - expect: { name: Reading clears LastAccumulatedCharge, that: gauge.LastAccumulatedCharge == 0, assumed: true }
