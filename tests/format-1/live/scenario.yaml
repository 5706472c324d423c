# What the session beside this file was recorded from: live, with a script at the mouse, and made-up EEG.
format_version: 1
name: format-1-live
world: {robots: 2, rocks: 0, craters: 0, speed_m_s: 40, energy_pct_per_m: 0}
tasks:
  per_run: 12
  script:
    - {task: send, robot: blue}
    - {task: landmark, robot: orange, landmark: 2}
    - {task: send, robot: blue}
    - {task: send, robot: orange}
    - {task: send, robot: blue}
    - {task: send, robot: orange}
    - {task: send, robot: blue}
    - {task: send, robot: orange}
    - {task: send, robot: blue}
    - {task: send, robot: orange}
    - {task: send, robot: blue}
    - {task: send, robot: orange}
messages: {first_after_s: 1}
runs:
  - isi: {mode: fixed, isi_s: 3, jitter_s: 0.5}
  - isi: {mode: adaptive, start_s: 3, min_s: 2.4, max_s: 3.6, step_s: 0.3}
    train_on: [1]
detector: {margin_s: 0}
visit: {instructions: false, practice: false, before: [computer_use], after_run: [tlx]}
