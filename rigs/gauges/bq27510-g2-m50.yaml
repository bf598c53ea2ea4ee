# A bq27510-G2 on the LG M50 scaled to 1000 mAh, before it has learned. What is left out has TI's
# default. Qmax starts 5 % low, so that learning shows.
format: 1
part: bq27510-g2
sense: 10 mΩ
parameters:
  design_capacity: 1000 mAh
  qmax_cell_0: 950 mAh
  qmax_cell_1: 950 mAh
  cc_threshold: 900 mAh
  charging_voltage: 4200 mV
  taper_current: 100 mA
  fc_set: -1 %
  terminate_voltage: 3000 mV
