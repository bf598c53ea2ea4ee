name: Check a termination, and undo it
gauge: bq27510-g2
steps:
  - expect: { name: FC is set and CHG is clear, that: gauge.FC and not gauge.CHG }
  - expect: { name: RM is FCC, that: gauge.RemainingCapacity == gauge.FullChargeCapacity, within: 10 s }
  - discharge: { at: C/2, until: not gauge.FC, timeout: 30 min }
  - discharge: { at: C/2, for: 1 min }
