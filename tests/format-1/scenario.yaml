# What the session beside this file was simulated from.
format_version: 1
name: format-1
world: {robots: 2, rocks: 2, craters: 1, speed_m_s: 30}
tasks: {per_run: 12, mix: {send: 8, landmark: 1, recharge: 0}}
messages: {first_after_s: 1}
runs:
  - isi: {mode: fixed, isi_s: 3, jitter_s: 0.5}
  - isi: {mode: adaptive, start_s: 3, min_s: 2, max_s: 4, step_s: 0.5}
    train_on: [1]
detector: {margin_s: 0}
virtual: {skill: 1, slowness: 0.4, channels: 3, sfreq_hz: 100, p300_uv: 60}
