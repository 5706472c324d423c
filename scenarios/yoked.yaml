# yaml-language-server: $schema=schema.json
# Does adapting help, or only the pace that it arrives at? Run 4 replays run 3's ISIs, whatever the EEG says.
# To yoke to another participant, write `recording: sessions/sub-01/run-3` instead of `run: 3`.
extends: paper
name: yoked

runs:
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: adaptive}
    train_on: [1, 2]
  - isi: {mode: yoked, run: 3}
    train_on: [1, 2]         # verdicts are recorded, and change nothing

visit:
  after_run: [tlx_weighted]
