name: SBS conformance
description: Tries the Smart Battery commands, their PEC, the alarms and the capacity mode.
gauge: bq2063
sample_every: 5 s
steps:
  - chamber: { to: 25 °C, soak: 10 min, optional: true }
  - capture: { capacity_alarm: gauge.RemainingCapacityAlarm, time_alarm: gauge.RemainingTimeAlarm }

  - note: What the gauge must refuse
  - send: WriteBadPec
  - rest: 20 s
  - expect: { name: A write with a wrong PEC is not taken, that: gauge.RemainingTimeAlarm == $time_alarm }
  - expect: { name: A wrong PEC leaves an error code, that: gauge.ErrorCode != 0, assumed: true }
  - send: ReadReserved
  - expect: { name: A reserved command leaves error code 2, that: gauge.ErrorCode == 2, assumed: true }

  - note: The end of a charge
  - include: parts/charge.yaml
  - expect:
      name: A full pack asks for the maintenance current
      that: gauge.FULLY_CHARGED and gauge.ChargingCurrent == config.maintenance_charging_current
      within: 10 min
  - capture: { edv_at_rest: gauge.PendingEDV }
  - discharge: { at: C/2, until: not gauge.FULLY_CHARGED, timeout: 2 h }
  - if:
      that: config.CEDV == 1 and config.EDVR0 > 0
      then:
        - expect: { name: A load lowers the pending EDV, that: gauge.PendingEDV < $edv_at_rest }
  - expect: { name: It asks for a fast charge again, that: gauge.ChargingCurrent == config.fast_charging_current, within: 15 s }

  - note: The capacity alarm
  - send: { command: RemainingCapacityAlarm, value: gauge.RemainingCapacity - 3 % * cell.capacity }
  - discharge: { at: C/2, until: gauge.REMAINING_CAPACITY_ALARM, timeout: 10 min }
  - expect:
      name: The capacity alarm comes at its value
      that: abs(gauge.RemainingCapacity - gauge.RemainingCapacityAlarm) <= 0.5 % * cell.capacity
  - discharge: { at: C/2, for: 1 min }
  - send: { command: RemainingCapacityAlarm, value: 0 mAh }
  - expect: { name: 0 turns the capacity alarm off, that: not gauge.REMAINING_CAPACITY_ALARM, within: 15 s }

  - note: The time alarm
  - discharge: { at: C/2, for: 2 min }
  - send: { command: RemainingTimeAlarm, value: gauge.AverageTimeToEmpty - 5 min }
  - discharge: { at: C/2, until: gauge.REMAINING_TIME_ALARM, timeout: 15 min }
  - expect: { name: The time alarm comes at its value, that: abs(gauge.AverageTimeToEmpty - gauge.RemainingTimeAlarm) <= 2 min }
  - discharge: { at: C/2, for: 3 min }
  - send: { command: RemainingTimeAlarm, value: 0 min }
  - expect: { name: 0 turns the time alarm off, that: not gauge.REMAINING_TIME_ALARM, within: 15 s }

  - note: AtRate
  - send: { command: AtRateDischarge, value: C/5 }
  - rest: 30 s
  - expect: { name: The pack can give C/5, that: gauge.AtRateOK != 0 }
  - expect: { name: AtRateTimeToEmpty is the charge left over the rate, that: abs(gauge.AtRateTimeToEmpty - gauge.RemainingCapacity / (C/5)) <= 5 min }
  - send: { command: AtRateCharge, value: C/5 }
  - rest: 30 s
  - expect: { name: Only the time to full applies to a charge, that: gauge.AtRateTimeToFull < 65535 min and gauge.AtRateTimeToEmpty == 65535 min }
  - send: { command: AtRateCharge, value: 0 mA }

  - note: The mode bits
  - send: { command: ALARM_MODE, value: 1 }
  - rest: 30 s
  - expect: { name: ALARM_MODE holds for half a minute, that: gauge.ALARM_MODE }
  - expect: { name: ALARM_MODE clears by itself, that: not gauge.ALARM_MODE, within: 40 s }
  - capture: { left: gauge.RemainingCapacity }
  - send: { command: CAPACITY_MODE, value: 1 }
  - rest: 30 s
  - expect: { name: CAPACITY_MODE is set, that: gauge.CAPACITY_MODE }
  - expect: { name: The energy left is the charge at the design voltage, that: abs(gauge.RemainingCapacity - $left) <= 1 % * cell.capacity, assumed: true }
  - discharge: { at: C/2, for: 30 min }
  - send: { command: CAPACITY_MODE, value: 0 }

  - note: Leave the alarms as they were
  - send: { command: RemainingCapacityAlarm, value: $capacity_alarm }
  - send: { command: RemainingTimeAlarm, value: $time_alarm }
  - rest: 30 s
