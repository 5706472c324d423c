# What the session beside this file was simulated from. Its detector went on learning during run 2.
format_version: 1
name: format-1-learning
world: {robots: 2, rocks: 2, craters: 1, speed_m_s: 30}
tasks: {per_run: 12, mix: {send: 1, landmark: 0, recharge: 0}}
messages: {first_after_s: 1}
runs:
  - isi: {mode: fixed, isi_s: 4, jitter_s: 0.5}
  - isi: {mode: evidence, start_s: 4, min_s: 3, max_s: 5}
    train_on: [1]
detector: {name: blend, learn: true, margin_s: 0}
virtual: {skill: 1, slowness: 0.4, channels: 3, sfreq_hz: 100, p300_uv: 60}
