format: 1
name: LG M50
credit: Provisional figures, set by hand.
nominal_capacity_ah: 5.0
capacity_ah: 4.98
soc_percent: [0, 2, 5, 10, 20, 30, 40, 50, 60, 70, 80, 90, 95, 100]
ocv_v: [2.8, 3.0, 3.19, 3.32, 3.47, 3.57, 3.63, 3.7, 3.81, 3.91, 4.0, 4.08, 4.11, 4.18]
hysteresis_v: [0.03, 0.03, 0.03, 0.03, 0.02, 0.01, 0.01, 0.01, 0.01, 0.005, 0.005, 0, 0, 0]
hysteresis_swing_percent: 3
resistance:
  activation_k: 1200
  ohm: [0.04, 0.04, 0.037, 0.035, 0.032, 0.031, 0.031, 0.031, 0.031, 0.031, 0.031, 0.031, 0.031, 0.032]
relaxation:
  - time_constant_s: 20
    activation_k: 3000
    knee_a: 20
    ohm: [0.04, 0.03, 0.02, 0.015, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012, 0.012]
diffusion:
  - { time_constant_s: 150, activation_k: 3000, percent_per_a: 0.4 }
  - { time_constant_s: 2500, activation_k: 3000, percent_per_a: 0.3 }
thermal: { time_constant_s: 400, rise_k_per_w: 5 }
ageing: { capacity_loss_percent_per_cycle: 0.04, resistance_rise_percent_per_cycle: 0.1 }
