# A run that goes on until it is stopped, with a repeat and a warning soon after it starts.
name: every-live-event
world: {robots: 3, rocks: 0, craters: 0, speed_m_s: 20, energy_pct_per_m: 0}
tasks: {per_run: 500, mix: {send: 1, landmark: 1, recharge: 0}}
messages: {first_after_s: 1, show_s: 0.5, repeat_after_s: 0.6, warn_after_s: 0.1, verdict_timeout_s: 3}
runs:
  - isi: {mode: adaptive, start_s: 1.6, min_s: 1.5, max_s: 1.7, step_s: 0.1}
    start_from: ../format-1/blend.npz
detector: {name: blend}
virtual: {skill: 1, channels: 3, sfreq_hz: 100}
