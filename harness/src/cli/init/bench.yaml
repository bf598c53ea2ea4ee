# These hosts do not exist: put your own instruments here. `gaugerig list` names the models.
format: 1
name: bench
cell: { model: lg-m50, capacity: 1000 mAh }
# Take these from your cell's datasheet.
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 1 A
  discharge: 3 A
  temperature: [-10 °C, 55 °C]
instruments:
  charger: { model: rigol-dp832, at: "TCPIP::charger.example::5555::SOCKET", channel: 1 }
  load: { model: rigol-dl3021, at: "TCPIP::load.example::5555::SOCKET", remote_sense: true }
  chamber: { model: watlow-f4t, at: "TCPIP::chamber.example::502::SOCKET", power_event: 1 }
gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
