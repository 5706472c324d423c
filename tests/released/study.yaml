# A short study in which every event of a simulated run happens.
name: every-event
world: {robots: 3, rocks: 0, craters: 0, speed_m_s: 30}
tasks: {per_run: 14, mix: {send: 4, landmark: 1, recharge: 0}}
messages: {first_after_s: 1, repeat_after_s: 2, warn_after_s: 1}
runs:
  - isi: {mode: fixed, isi_s: 4, jitter_s: 0.5}
  - {isi: {mode: fixed, isi_s: 3.5, jitter_s: 0.5}, tones: true}
  - isi: {mode: plugin, name: witness, start_s: 3, min_s: 2, max_s: 4}
    train_on: [1, 2]
    readers: [{name: task-load, low: [1], high: [2]}]
  - isi: {mode: fixed, isi_s: 2, jitter_s: 0}
    events:
      - {at_s: 0, event: command_delay, delay_s: 20}
      - {at_s: 8, event: battery_drains, robot: blue, to_pct: 0}
      - {at_s: 9, event: robot_fails, robot: orange}
      - {at_s: 10, event: robot_fails, robot: green}
detector: {margin_s: 0}
virtual: {skill: 1, slowness: 0.4, channels: 8, sfreq_hz: 100, p300_uv: 60}
