# Written by `gaugerig sim serve`, and good only while that runs.
format: 1
name: stored-served
simulation:
  speed: 2.0
cell:
  model: lg-m50
  capacity: 1 Ah
  series: 1
  parallel: 1
  full: 4.2 V
  empty: 3 V
  initial_soc: 30 %
limits:
  voltage:
  - 2.5 V
  - 4.25 V
  charge: 1 A
  discharge: 3 A
  temperature:
  - -20 °C
  - 60 °C
room: 25 °C
reconnect_for: 600 s
instruments:
  charger:
    model: rigol-dp832
    at: TCPIP::127.0.0.1::41715::SOCKET
    channel: 1
    remote_sense: false
  load:
    model: rigol-dl3021
    at: TCPIP::127.0.0.1::36927::SOCKET
    channel: 1
    remote_sense: false
gauge:
  part: bq27210
  adapter: mcp2221a
  at: TCPIP::127.0.0.1::42761::SOCKET
  sense: 0.02 Ω
  sense_tolerance: 1 %
  config:
    design_capacity: 1000 mAh
    edvf: 3000 mV
    edv1: 3272 mV
    edv1_drop: 112 mV
    edv1_cold_gain: 3.1 %
    standby_current: 20 mA
    filter: 14.7 µV
    self_discharge: 0.2 %
    ageing: '1'
    taper_current: 100 mA
    taper_voltage: 4112 mV
    age_factor: '1'
    rate_gain: 5.1 %
    rate_offset: 50 %
    cold_gain: 9.4 %
    cold_threshold: 14 °C
