# yaml-language-server: $schema=schema.json
# The study of Kirchner et al. 2016, Front. Hum. Neurosci. 10:291.
# Every key is explained in docs/scenario-keys.md. A key left out keeps the value shown here.
format_version: 1
name: paper

world:
  seed: 1                    # of the map, which is the same for every participant
  width_m: 240
  height_m: 80
  robots: 5
  landmarks: 5
  rocks: 20
  craters: 6
  landmark_radius_m: 7
  lander_radius_m: 13
  speed_m_s: 3
  start_energy_pct: 80
  energy_pct_per_m: 0.1

tasks:
  per_run: 30
  mix: {send: 2, landmark: 2, recharge: 1}
  low_energy_pct: 40

messages:
  first_after_s: 5
  show_s: 1.1
  repeat_after_s: 13
  late_after_s: 15
  warn_after_s: 80
  warning_head_start_s: 60
  verdict_timeout_s: 4
  isi_from: onset            # or: response
  unknown_button: false

runs:
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: fixed, isi_s: 15, jitter_s: 5}
  - isi: {mode: fixed, isi_s: 15, jitter_s: 5}
  - isi: {mode: adaptive, start_s: 25, min_s: 5, max_s: 35, step_s: 5, in_a_row: 2}
    train_on: [1, 2]
  - isi: {mode: adaptive, start_s: 25, min_s: 5, max_s: 35, step_s: 5, in_a_row: 2}
    train_on: [3, 4]

detector:
  name: paper
  dc_cutoff_hz: 0.1
  lowpass_hz: 4
  rate_hz: 25
  window_s: 1
  margin_s: 1
  max_amplitude_uv: 500
  xdawn_channels: 8
  segment_s: 0.4
  segment_step_s: 0.12
  svm_c: [1, 0.1, 0.01, 0.001, 0.0001, 0.00001, 0.000001]
  folds: 5

visit:                       # only for a human operator
  instructions: true
  practice: true
  before: [computer_use]     # questionnaires: shipped names or files
  after_run: [tlx]           # or: tlx_weighted

virtual:                     # only for the virtual operator and the synthetic EEG
  skill: null                # 0 to 1; null draws one for each participant
  channels: 32
  sfreq_hz: 250
  preset: paper              # a P300 of 31 µV; or: human. `p300_uv: 0` switches it off
  background_uv: 8
  mains_hz: 50
  eyes: false                # true adds the eye movements that can fool a detector
