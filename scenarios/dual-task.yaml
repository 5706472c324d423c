# yaml-language-server: $schema=schema.json
# Task load as Zander et al. 2017 read it. An easy run and a hard one with tone counting train the reader,
# which then paces run 3 together with the P300.
name: dual-task

tasks:
  per_run: 20

runs:
  - {label: easy, isi: {mode: fixed, isi_s: 25, jitter_s: 5}}
  - {label: hard, isi: {mode: fixed, isi_s: 10, jitter_s: 2}, tones: true}
  - isi: {mode: load, start_s: 20, with_p300: true}
    train_on: [1, 2]
    readers:
      - {name: task-load, low: [1], high: [2]}
