# yaml-language-server: $schema=schema.json
# The whole loop in two minutes, to try a new lab set-up: one calibration run, then one adaptive run.
# Sixteen targets are too few for a good detector, so draw no conclusions from its verdicts.
name: two-minutes

tasks:
  per_run: 16
  mix: {send: 1, landmark: 0, recharge: 0}

messages:
  first_after_s: 2

runs:
  - isi: {mode: fixed, isi_s: 4, jitter_s: 0.5}
  - isi: {mode: adaptive, start_s: 4, min_s: 2.5, max_s: 5, step_s: 0.5}
    train_on: [1]

detector:
  margin_s: 0
  xdawn_channels: 2

visit:
  instructions: false
  practice: false
  before: []
  after_run: []

virtual:
  skill: 1
