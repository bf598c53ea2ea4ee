format: 1
name: sim-4s
description: The simulated bench with a bq2063 on four cells in series
cell: { model: lg-m50, capacity: 5000 mAh, series: 4 }
limits:
  voltage: [10 V, 17 V]
  charge: 3 A
  discharge: 8 A
  temperature: [-20 °C, 60 °C]
instruments:
  charger: { model: rigol-dp832, at: sim }
  load: { model: rigol-dl3021, at: sim, remote_sense: true }
  chamber: { model: watlow-f4t, at: sim, cell_probe: 28906 }
gauge: { part: bq2063, adapter: mcp2221a, sense: 20 mΩ, config: bq2063-m50-4s }
