format: 1
summary: "Generator: Keysight or Agilent 33500B series, as the gate of a PGM pulse"
# It gives its own model, such as 33511B.
identity: ["TECHNOLOGIES,335"]
errors: "SYST:ERR?"
generator:
  channels: 2
  off: "OUTP{channel} 0"
  state: "OUTP{channel}?"
  # Never APPL, which switches the output on and cancels the burst.
  prepare:
    # No sweep or modulation may be left over. It resets both channels, and leaves them off.
    - send: "*RST"
    # At its default of 50 Ω, a logic input would see twice each level.
    - set_as: { set: "OUTP{channel}:LOAD INF", reads: "9.9E37" }
    - set: "OUTP{channel}:POL NORM"
    - set: "SOUR{channel}:FUNC PULS"
    - set: "SOUR{channel}:FUNC:PULS:HOLD WIDT"
    - set: "SOUR{channel}:FUNC:PULS:PER {period}"
    - set: "SOUR{channel}:FUNC:PULS:WIDT {width}"
    - set: "SOUR{channel}:VOLT:HIGH {high}"
    - set: "SOUR{channel}:VOLT:LOW 0"
    - set: "SOUR{channel}:BURS:MODE TRIG"
    - set: "SOUR{channel}:BURS:NCYC 1"
    - set: "TRIG{channel}:SOUR BUS"
    - set: "SOUR{channel}:BURS:STAT 1"
  start:
    - send: "OUTP{channel} 1"
  fire: "*TRG"
