name: Learning cycle
description: The built-in sequence, at a rate of your choice. It takes about ten hours.
gauge: bq27210
params:
  rate: C/2
steps:
  - include: { file: bq27210/learning-cycle, with: { rate: $rate } }
