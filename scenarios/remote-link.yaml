# yaml-language-server: $schema=schema.json
# A hand-made canyon, an exact list of tasks, and a link that gets worse. No EEG is needed to pace it.
name: remote-link

world:
  width_m: 180
  height_m: 70
  robots:
    - {name: Scout, colour: yellow, speed_m_s: 5, x_m: 20, y_m: 15}
    - {name: Mule, colour: blue, speed_m_s: 2.5, x_m: 20, y_m: 55}
    - {name: Relay, colour: "#b48ead", x_m: 65, y_m: 60}
  lander: {x_m: 40, y_m: 35}
  landmarks:
    - {x_m: 70, y_m: 14}
    - {x_m: 130, y_m: 50}
    - {x_m: 165, y_m: 16}
  craters:                   # a wall with one pass
    - {x_m: 100, y_m: 10, radius_m: 14}
    - {x_m: 100, y_m: 60, radius_m: 14}
  rocks: 6                   # the generator scatters these

tasks:
  per_run: 8
  script:
    - {task: landmark, robot: Scout, landmark: 3}
    - {task: send, robot: Relay}
    - {task: landmark, robot: Mule, landmark: 1}
    - {task: send, robot: Relay}
    - {task: landmark, robot: Relay, landmark: 2}
    - {task: recharge, robot: Mule}
    - {task: send, robot: Scout}
    - {task: send}

runs:
  - label: direct
    isi: {mode: fixed, isi_s: 20 s, jitter_s: 0}
  - label: delayed
    isi: {mode: fixed, isi_s: 20 s, jitter_s: 0}
    events:
      - {at_s: 0, event: command_delay, delay_s: 1300 ms}
      - {at_s: 1 min, event: battery_drains, robot: Scout, to_pct: 30}
      - {at_s: 90, event: command_delay, delay_s: 4}
      - {at_s: 2 min, event: robot_fails, robot: Relay}

counterbalance: [1, 2]
