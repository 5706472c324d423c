# yaml-language-server: $schema=schema.json
# Task load as Zander et al. 2017 read it. Two easy runs and two hard ones with tone counting train the
# reader, which then paces run 5 together with the P300.
# With one run a class, the reader could learn the run instead of the load. The order is easy, hard, hard, easy,
# so that whatever changes steadily with time, such as fatigue, falls on both classes alike.
name: dual-task

tasks:
  per_run: 20

runs:
  - {label: easy, isi: {mode: fixed, isi_s: 25, jitter_s: 5}}
  - {label: hard, isi: {mode: fixed, isi_s: 10, jitter_s: 2}, tones: true}
  - {label: hard, isi: {mode: fixed, isi_s: 10, jitter_s: 2}, tones: true}
  - {label: easy, isi: {mode: fixed, isi_s: 25, jitter_s: 5}}
  - isi: {mode: load, start_s: 20, with_p300: true}
    train_on: [1, 2, 3, 4]
    readers:
      - {name: task-load, low: [1, 4], high: [2, 3]}
