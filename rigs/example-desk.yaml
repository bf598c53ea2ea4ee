format: 1
name: example-desk
description: The smallest real bench, one source-meter and a USB adapter; its host does not exist
cell: { model: lg-m50, capacity: 1000 mAh }
# Take these from your cell's datasheet. The gauge is the only thermometer here.
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 1 A
  discharge: 1.05 A
  temperature: [10 °C, 45 °C]
instruments:
  source_meter: { model: keithley-2450, at: "TCPIP::smu.example::5025::SOCKET", remote_sense: true }
gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
