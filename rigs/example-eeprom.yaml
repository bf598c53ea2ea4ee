format: 1
name: example-eeprom
description: A real bench that programs a bq27210 through the PGM fixture; its hosts do not exist
cell: { model: lg-m50, capacity: 1000 mAh }
# Take these from your cell's datasheet.
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 1 A
  discharge: 3 A
  temperature: [0 °C, 45 °C]
instruments:
  charger: { model: rigol-dp832, at: "TCPIP::supply.example::5555::SOCKET", channel: 1 }
  load: { model: rigol-dl3021, at: "TCPIP::load.example::5555::SOCKET" }
gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
# docs/eeprom.md has the schematic.
pgm:
  supply: { channel: 2 } # of the charger; or give it a `model` and an `at` of its own
  relay: { channel: 3, coil: 5 V } # leave it out, and an operator turns a switch
  generator: { model: keysight-33500b, at: "TCPIP::generator.example::5025::SOCKET" }
  scope: { model: rigol-ds1054z, at: "TCPIP::scope.example::5555::SOCKET", channel: 1, probe: 10 }
  stage: { resistance: 22 Ω, capacitance: 22 µF }
  dummy_load: 1.5 kΩ
