# A bq27210 on the LG M50 scaled to 1000 mAh. The EDV1 figures follow appendix A of TI's
# application report, on the recorded discharges that docs/cell.md credits.
format: 1
part: bq27210
sense: 20 mΩ
parameters:
  design_capacity: 1000 mAh
  edvf: 3000 mV
  edv1: 3272 mV
  edv1_drop: 112 mV
  edv1_cold_gain: 3.1 %
  standby_current: 20 mA
  filter: 14.7 µV
  self_discharge: 0.2 %
  ageing: 1
  taper_current: 100 mA
  taper_voltage: 4112 mV
  age_factor: 1
  rate_gain: 5.1 %
  rate_offset: 50 %
  cold_gain: 9.4 %
  cold_threshold: 14 °C
