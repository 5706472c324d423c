# Two groups and two factors, without EEG, so that a sweep makes every kind of comparison quickly.
name: groups-and-factors
world: {robots: 3, rocks: 0, craters: 0, speed_m_s: 30}
tasks: {per_run: 5}
runs:
  - {factors: {pace: slow, jitter: none}, isi: {mode: fixed, isi_s: 5, jitter_s: 0}}
  - {factors: {pace: slow, jitter: some}, isi: {mode: fixed, isi_s: 5, jitter_s: 1}}
  - {factors: {pace: fast, jitter: none}, isi: {mode: fixed, isi_s: 3, jitter_s: 0}}
  - {factors: {pace: fast, jitter: some}, isi: {mode: fixed, isi_s: 3, jitter_s: 1}}
counterbalance: [1, 2, 3, 4]
groups:
  few: {}
  many: {world.robots: 5}
