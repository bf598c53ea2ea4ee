# Rehearses every sequence on a hosted runner, then runs each on a bench. To set it up:
#
# 1. Set GAUGERIG_GIT and GAUGERIG_REV below.
# 2. On each bench's host, register self-hosted runners with the labels `gaugerig` and those of its
#    rigs. Register one for each job that may wait: GitHub drops a job that has no runner for 24 h.
# 3. Add the secret GAUGERIG_TOKEN: a full token of the daemons. If a daemon is not at the address
#    below, add the variable GAUGERIG_URL.
# 4. Require approval for the workflows of all outside contributors. A fork gets no secret, but its
#    pull request can edit this file, and so run its own code on a bench's host.
name: gaugerig

on:
  push:
    branches: [main, master]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

# A new push to a pull request frees the benches of its last one. A branch's run goes on.
concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: ${{ github.event_name == 'pull_request' }}

jobs:
  rehearse:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      # Placeholders: put gaugerig's repository here, and the commit or tag that the benches have.
      GAUGERIG_GIT: https://git.example/gaugerig.git
      GAUGERIG_REV: v0.1.0
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/cache@v4
        with:
          path: ~/.cargo/bin/gaugerig
          key: gaugerig-${{ runner.arch }}-${{ env.GAUGERIG_REV }}
      - name: Install gaugerig
        run: command -v gaugerig || cargo install --locked --git "$GAUGERIG_GIT" --rev "$GAUGERIG_REV" gaugerig
      - name: Rehearse
        run: gaugerig check sequences/*.yaml --rig rigs/bench.yaml

  bench:
    name: ${{ matrix.sequence }} on ${{ matrix.label }}
    needs: rehearse
    # Not for a fork's pull request.
    if: github.event_name != 'pull_request' || github.event.pull_request.head.repo.full_name == github.repository
    strategy:
      fail-fast: false
      matrix:
        include:
          - { sequence: smoke, label: bq27210 }
          - { sequence: learning-cycle, label: bq27210 }
    runs-on: [self-hosted, gaugerig, "${{ matrix.label }}"]
    # The default is 6 h, and the most is 5 days. The last hour is left for the upload.
    timeout-minutes: 7140
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - name: Run
        env:
          GAUGERIG_URL: ${{ vars.GAUGERIG_URL || 'http://127.0.0.1:7427' }}
          GAUGERIG_TOKEN: ${{ secrets.GAUGERIG_TOKEN }}
          SEQUENCE: ${{ matrix.sequence }}
          LABEL: ${{ matrix.label }}
          # The same for each attempt, so that a re-run attaches to the run that is going.
          KEY: ${{ github.repository }}/${{ github.run_id }}/${{ matrix.sequence }}/${{ matrix.label }}
        # Without `exec`, a cancel would reach only the shell, and the bench would go on.
        run: exec gaugerig submit "sequences/$SEQUENCE.yaml" --label "$LABEL" --key "$KEY" --wait --out run
      - name: Summarise
        if: always()
        run: |
          if [ -f run/summary.md ]; then
            cat run/summary.md
          else
            echo "The run has no result. The step before this one says why."
          fi >> "$GITHUB_STEP_SUMMARY"
      - name: Publish the report, the JUnit file and the recording
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: run-${{ strategy.job-index }}-${{ matrix.label }}-attempt-${{ github.run_attempt }}
          path: run
