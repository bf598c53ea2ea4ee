format: 1
name: example-full
description: A real bench with a chamber and three meters; its hosts do not exist
cell: { model: lg-m50, capacity: 1000 mAh }
# Take these from your cell's datasheet.
limits:
  voltage: [2.5 V, 4.25 V]
  charge: 1 A
  discharge: 3 A
  temperature: [-10 °C, 55 °C]
instruments:
  charger: { model: keysight-e36312a, at: "TCPIP::charger.example::INSTR", remote_sense: true }
  load: { model: siglent-sdl1020x, at: "TCPIP::load.example::5025::SOCKET", remote_sense: true }
  chamber: { model: watlow-f4t, at: "TCPIP::chamber.example::502::SOCKET", power_event: 1 }
  voltmeter: { model: keysight-34461a, at: "TCPIP::volts.example::5025::SOCKET" }
  ammeter:
    model: keysight-34461a
    at: "TCPIP::amps.example::5025::SOCKET"
    shunt: 10 mΩ
    tolerance: 0.1 %
  thermometer:
    model: keysight-34461a
    at: "TCPIP::probe.example::5025::SOCKET"
    probe: pt100
    tolerance: 0.25 K
gauge: { part: bq27210, adapter: mcp2221a, sense: 20 mΩ, config: bq27210-m50 }
