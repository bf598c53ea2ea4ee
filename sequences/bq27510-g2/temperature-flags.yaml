name: Temperature flags
description: >-
  Ramps the chamber through each threshold of OTC, OTD, CHG_INH and XCHG, and back through its
  recovery. The thresholds are first moved to where a cell may safely be charged.
gauge: bq27510-g2
sample_every: 2 s
params:
  current: 2 * config.chg_current_threshold
steps:
  - chamber: { to: 25 °C, soak: 12 min }
  - configure:
      suspend_low_temp: 10 °C
      chg_inhibit_temp_low: 14 °C
      chg_inhibit_temp_high: 33 °C
      suspend_high_temp: 37 °C
      temp_hys: 5 K
      delta_temp: 5 K
      ot_chg: 41 °C
      ot_chg_recovery: 36 °C
      ot_dsg: 45 °C
      ot_dsg_recovery: 40 °C
  - discharge: { at: C/2, until: gauge.Voltage < 3.8 V, timeout: 3 h }

  - note: Warm up
  - chamber: { to: 48 °C, within: 50 K }
  - charge: { at: $current, until: gauge.CHG_INH or gauge.Temperature > 35 °C, timeout: 2 h }
  - expect: { name: CHG_INH is set at 33 °C, that: gauge.CHG_INH and abs(gauge.Temperature - 33 °C) < 1 K }
  - charge: { at: $current, until: gauge.XCHG or gauge.Temperature > 39 °C, timeout: 2 h }
  - expect: { name: XCHG is set at 37 °C, that: gauge.XCHG and abs(gauge.Temperature - 37 °C) < 1 K }
  - charge: { at: $current, until: gauge.OTC or gauge.Temperature > 43 °C, timeout: 2 h }
  - expect: { name: OTC is set at 41 °C, that: gauge.OTC and abs(gauge.Temperature - 41 °C) < 1 K }
  - discharge: { at: $current, until: gauge.OTD or gauge.Temperature > 46 °C, timeout: 2 h }
  - expect: { name: OTD is set at 45 °C, that: gauge.OTD and abs(gauge.Temperature - 45 °C) < 1 K }

  - note: Cool down
  - chamber: { to: 5 °C, within: 50 K }
  - rest: { until: not gauge.OTD, timeout: 2 h }
  - expect: { name: OTD clears at 40 °C, that: abs(gauge.Temperature - 40 °C) < 1.5 K }
  - rest: { until: not gauge.OTC, timeout: 2 h }
  - expect: { name: OTC clears at 36 °C, that: abs(gauge.Temperature - 36 °C) < 1.5 K }
  - rest: { until: not gauge.XCHG, timeout: 2 h }
  - expect: { name: XCHG clears at 32 °C, that: abs(gauge.Temperature - 32 °C) < 1.5 K }
  - rest: { until: not gauge.CHG_INH, timeout: 2 h }
  - expect: { name: CHG_INH clears at 28 °C, that: abs(gauge.Temperature - 28 °C) < 1.5 K }
  - charge: { at: $current, until: gauge.CHG_INH or gauge.Temperature < 12 °C, timeout: 2 h }
  - expect: { name: CHG_INH is set at 14 °C, that: gauge.CHG_INH and abs(gauge.Temperature - 14 °C) < 1 K }
  - charge: { at: $current, until: gauge.XCHG or gauge.Temperature < 8 °C, timeout: 2 h }
  - expect: { name: XCHG is set at 10 °C, that: gauge.XCHG and abs(gauge.Temperature - 10 °C) < 1 K }

  - note: Return to the room's temperature
  - chamber: { to: 25 °C, within: 50 K }
  - rest: { until: not gauge.XCHG, timeout: 2 h }
  - expect: { name: XCHG clears at 15 °C, that: abs(gauge.Temperature - 15 °C) < 1.5 K }
  - rest: { until: not gauge.CHG_INH, timeout: 2 h }
  - expect: { name: CHG_INH clears at 19 °C, that: abs(gauge.Temperature - 19 °C) < 1.5 K }

  # A ramp hides a delay. Here the cell is too hot already when the current comes.
  - note: Time OTC and OTD
  - configure: { ot_chg: 10 °C, ot_chg_recovery: 5 °C, ot_dsg: 10 °C, ot_dsg_recovery: 5 °C }
  - charge: { at: $current, for: config.ot_chg_time + 40 s }
  - expect: { name: OTC comes after its time, that: gauge.OTC }
  - discharge: { at: $current, for: config.ot_dsg_time + 40 s }
  - expect: { name: OTD comes after its time, that: gauge.OTD }
