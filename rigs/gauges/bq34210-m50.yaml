# A bq34210-Q1 on the LG M50 scaled to 1000 mAh. The coefficients, the fixed thresholds and the
# voltage table are from `fit cedv` on the simulated cell: see docs/cedv.md.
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
  emf: 3656 mV
  c0: 945
  c1: 31
  r0: 4073
  r1: 0
  t0: 4865
  tc: 0
  fixed_edv0: 3043 mV
  fixed_edv1: 3115 mV
  fixed_edv2: 3196 mV
  voltage_0_dod: 4171 mV
  voltage_10_dod: 4079 mV
  voltage_20_dod: 3999 mV
  voltage_30_dod: 3898 mV
  voltage_40_dod: 3804 mV
  voltage_50_dod: 3701 mV
  voltage_60_dod: 3624 mV
  voltage_70_dod: 3564 mV
  voltage_80_dod: 3481 mV
  voltage_90_dod: 3366 mV
  voltage_100_dod: 3058 mV
  # 1 % of the capacity, and a step of about 45 mV.
  learn_discharge_current: 200 mA
  learn_discharge_time: 180 s
  learn_charge_time_limit: 2 h
  # The harness is a slow host: it sees LCTLEDGE at its next sample.
  learn_request_timeout: 30 s
  # 4 µV/s, which noise does not decide.
  relax_threshold: 400 µV
