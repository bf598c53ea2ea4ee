# Rehearses every sequence on any runner, then runs each on a bench. To set it up:
#
# 1. Set GAUGERIG_GIT and GAUGERIG_REV below.
# 2. On each bench's host, register a runner with the shell executor, for this project alone, with
#    the tags `gaugerig` and those of its rigs, and a maximum job timeout of 7 days or none. Set its
#    `concurrent` to as many jobs as may wait: GitLab drops a job that has no runner for 24 h.
# 3. Add the masked variable GAUGERIG_TOKEN: a full token of the daemons. If a daemon is not at the
#    address below, add the variable GAUGERIG_URL.
# 4. Turn off `ci_allow_fork_pipelines_to_run_in_parent_project`. A fork's merge request can edit
#    this file, and a member who starts its pipeline gives it the runners and the token.

workflow:
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
    - if: $CI_COMMIT_BRANCH == $CI_DEFAULT_BRANCH
    - if: $CI_PIPELINE_SOURCE == "web"

stages: [rehearse, bench]

rehearse:
  stage: rehearse
  image: rust:1
  interruptible: true
  variables:
    # Placeholders: put gaugerig's repository here, and the commit or tag that the benches have.
    GAUGERIG_GIT: https://git.example/gaugerig.git
    GAUGERIG_REV: v0.1.0
  cache:
    key: gaugerig-$GAUGERIG_REV
    paths: [.gaugerig]
  script:
    - export PATH="$PWD/.gaugerig/bin:$PATH"
    - command -v gaugerig || cargo install --locked --root .gaugerig --git "$GAUGERIG_GIT" --rev "$GAUGERIG_REV" gaugerig
    - gaugerig check sequences/*.yaml --rig rigs/bench.yaml

bench:
  stage: bench
  rules:
    # Not for a fork's merge request.
    - if: $CI_MERGE_REQUEST_SOURCE_PROJECT_ID != $CI_MERGE_REQUEST_PROJECT_ID
      when: never
    # A new push to a merge request frees the benches of its last one. A branch's run goes on.
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
      interruptible: true
    - when: on_success
  parallel:
    matrix:
      - { SEQUENCE: smoke, LABEL: bq27210 }
      - { SEQUENCE: learning-cycle, LABEL: bq27210 }
  tags: [gaugerig, $LABEL]
  # The default is 1 h. The script ends an hour sooner, so that the upload still happens.
  timeout: 7 days
  variables:
    RUNNER_SCRIPT_TIMEOUT: 167h
    GAUGERIG_URL: http://127.0.0.1:7427
  retry:
    max: 2
    when: runner_system_failure
  script:
    # The same for each try, so that a retry attaches to the run that is going.
    - KEY="$CI_PROJECT_PATH/$CI_PIPELINE_ID/$SEQUENCE/$LABEL"
    - gaugerig submit "sequences/$SEQUENCE.yaml" --label "$LABEL" --key "$KEY" --wait --out run
  after_script:
    - if [ -f run/summary.md ]; then cat run/summary.md; fi
  artifacts:
    when: always
    expose_as: Gauge report
    paths: [run/]
    reports:
      junit: run/junit.xml
