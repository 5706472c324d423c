# What the sessions beside this file were simulated from, with --participants 2 --days 2. One of the four is left out.
name: format-2
world: {robots: 3, rocks: 1, craters: 0, speed_m_s: 30}
tasks: {per_run: 12, mix: {send: 3, landmark: 1, recharge: 0}}
messages: {first_after_s: 1, decoys: true, decoy_every_s: 2.2, place: centre}
runs:
  - {label: rest, rest: {eyes: closed}, duration_s: 4}
  - {label: calibration, isi: {mode: fixed, isi_s: 5.5, jitter_s: 0.5}}
  - label: test
    factors: {pacing: paced}
    isi: {mode: adaptive, start_s: 3, min_s: 2, max_s: 4, step_s: 0.5}
    train_on: calibration
    tasks: {per_run: 7}
    autopilot: {when: overloaded, by: behaviour, quick_s: 0.3, reliability: 0.7}
    events:
      - {at_s: 5, event: ask, questionnaire: isa}
      - {at_s: 9, event: marker, name: halfway}
      - {at_s: 12, event: ask, questionnaire: awareness, freeze: true}
  - label: control
    factors: {pacing: random}
    isi: {mode: random, min_s: 2, max_s: 4}
    duration_s: 12
    after_run: []
groups:
  real: {}
  sham:
    runs[test].isi: {mode: yoked, participant: previous}
detector: {name: blend, margin_s: 0}
visit: {eye_guide: true}
virtual: {skill: 1, slowness: 0.4, channels: 10, sfreq_hz: 100, p300_uv: 60, eyes: true}
