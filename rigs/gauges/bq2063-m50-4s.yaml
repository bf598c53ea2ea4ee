# A bq2063 on 4 LG M50 cells in series. The coefficients are one cell's from docs/cedv.md, with EMF
# and EDVR0 times 4.
format: 1
part: bq2063
sense: 20 mΩ
parameters:
  cells: 4
  design_capacity: 5000 mAh
  design_voltage: 14520 mV
  cycle_count_threshold: 4000 mAh
  remaining_capacity_alarm: 500 mAh
  remaining_time_alarm: 10 min
  charging_voltage: 16800 mV
  fast_charging_current: 2500 mA
  precharge_current: 496 mA
  max_temperature: 54.6 °C
  taper_current: 253 mA
  taper_qual_voltage: 400 mV
  self_discharge: 0.21 %
  overload_current: 7500 mA
  battery_low: 7.03 %
  CEDV: 1
  EMF: 15420 mV
  EDVC0: 1005
  EDVC1: 16
  EDVR0: 3676
  EDVR1: 0
  EDVT0: 4980
  EDVTC: 1
