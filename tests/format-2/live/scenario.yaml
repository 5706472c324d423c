# What the session beside this file was recorded from: live, with the virtual operator and made-up EEG.
name: format-2-live
world: {robots: 3, rocks: 0, craters: 0, speed_m_s: 30}
tasks: {per_run: 12, mix: {send: 3, landmark: 1, recharge: 0}}
messages: {first_after_s: 1, decoys: true, decoy_every_s: 2.2}
runs:
  - {label: calibration, isi: {mode: fixed, isi_s: 5.5, jitter_s: 0.5}}
  - label: test
    isi: {mode: adaptive, start_s: 3, min_s: 2, max_s: 4, step_s: 0.5}
    train_on: calibration
    tasks: {per_run: 7}
    autopilot: {when: always}
    events: [{at_s: 5, event: ask, questionnaire: isa}]
groups:
  first: {}
  second:
    runs[test].tasks.per_run: 6
detector: {name: blend, margin_s: 0}
visit: {eye_guide: true}
virtual: {skill: 1, slowness: 0.4}
