format: 1
name: sim
description: A simulated bench that takes on the gauge and the cell that a sequence needs
cell: { model: lg-m50, capacity: 5000 mAh }
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 3 A
  discharge: 10 A
  temperature: [-20 °C, 60 °C]
instruments:
  charger: { model: rigol-dp832, at: sim }
  load: { model: rigol-dl3021, at: sim, remote_sense: true }
  chamber: { model: watlow-f4t, at: sim, cell_probe: 28906 }
alternatives:
  - gauge: { part: bq27010, adapter: hdq-uart, sense: 20 mΩ, config: bq27210-m50 }
    cell: { model: lg-m50, capacity: 1000 mAh }
    limits:
      voltage: [2.5 V, 4.25 V]
      charge: 1 A
      discharge: 3 A
      temperature: [-20 °C, 60 °C]
    pgm:
      supply: { channel: 2 }
      relay: { channel: 3, coil: 5 V }
      generator: { model: keysight-33500b, at: sim }
      scope: { model: rigol-ds1054z, at: sim }
      stage: { resistance: 22 Ω, capacitance: 22 µF }
      dummy_load: 1.5 kΩ
  - gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
    cell: { model: lg-m50, capacity: 1000 mAh }
    limits:
      voltage: [2.5 V, 4.25 V]
      charge: 1 A
      discharge: 3 A
      temperature: [-20 °C, 60 °C]
    pgm:
      supply: { channel: 2 }
      relay: { channel: 3, coil: 5 V }
      generator: { model: keysight-33500b, at: sim }
      scope: { model: rigol-ds1054z, at: sim }
      stage: { resistance: 22 Ω, capacitance: 22 µF }
      dummy_load: 1.5 kΩ
  - gauge: { part: bq27510-g2, adapter: mcp2221a, sense: 10 mΩ, config: bq27510-g2-m50 }
    cell: { model: lg-m50, capacity: 1000 mAh }
    limits:
      voltage: [2.5 V, 4.25 V]
      charge: 1 A
      discharge: 3 A
      temperature: [-20 °C, 60 °C]
  - gauge: { part: bq2063, adapter: mcp2221a, sense: 20 mΩ, config: bq2063-m50-3s }
    cell: { model: lg-m50, capacity: 5000 mAh, series: 3 }
    limits:
      voltage: [7.5 V, 12.75 V]
      charge: 3 A
      discharge: 8 A
      temperature: [-20 °C, 60 °C]
  - gauge: { part: bq34210-q1, adapter: mcp2221a, sense: 20 mΩ, config: bq34210-m50 }
    cell: { model: lg-m50, capacity: 1000 mAh }
    limits:
      voltage: [2.5 V, 4.25 V]
      charge: 1 A
      discharge: 3 A
      temperature: [-20 °C, 60 °C]
