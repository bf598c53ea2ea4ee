# A bq34210-Q1 on the LG M50 scaled to 1000 mAh. docs/cedv.md has the fit of the coefficients; the
# voltage table is the cell profile's.
format: 1
part: bq34210-q1
sense: 20 mΩ
parameters:
  design_capacity: 1000 mAh
  full_charge_capacity: 920 mAh
  near_full: 60 mAh
  charging_current: 500 mA
  charging_voltage: 4200 mV
  taper_current: 50 mA
  discharge_detection_threshold: 20 mA
  charge_detection_threshold: 20 mA
  quit_current: 10 mA
  edv_cmp: 1
  fixed_edv0_en: 0
  sme0: 0
  emf: 3855 mV
  c0: 1005
  c1: 16
  # Set by hand to cover 1C. The fit, which gives 4595, holds only up to 0.5C.
  r0: 7000
  r1: 0
  t0: 4980
  tc: 1
  fixed_edv0: 2982 mV
  fixed_edv1: 3109 mV
  fixed_edv2: 3223 mV
  voltage_0_dod: 4176 mV
  voltage_10_dod: 4098 mV
  voltage_20_dod: 4012 mV
  voltage_30_dod: 3902 mV
  voltage_40_dod: 3802 mV
  voltage_50_dod: 3695 mV
  voltage_60_dod: 3620 mV
  voltage_70_dod: 3555 mV
  voltage_80_dod: 3453 mV
  voltage_90_dod: 3330 mV
  voltage_100_dod: 2930 mV
  # 1 % of the capacity, and a step of about 45 mV.
  learn_discharge_current: 200 mA
  learn_discharge_time: 180 s
  learn_charge_time_limit: 2 h
  # The harness is a slow host: it sees LCTLEDGE at its next sample.
  learn_request_timeout: 30 s
  # 4 µV/s, which noise does not decide.
  relax_threshold: 400 µV
