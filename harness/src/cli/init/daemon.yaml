# For the bench's host: gaugerig daemon --config daemon.yaml
# Under systemd, copy this file, the rigs and the token to /etc/gaugerig.
format: 1
listen: 127.0.0.1:7427
rigs:
  # The workflows ask for a runner with this label, and then for a rig with it.
  - { rig: rigs/bench.yaml, labels: [bq27210] }
tokens:
  # Make it with `(umask 077; openssl rand -hex 32 > ci.token)`, and keep it out of git.
  - { file: ci.token, access: full }
