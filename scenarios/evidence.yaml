# yaml-language-server: $schema=schema.json
# Past the paper: one calibration run instead of four, a detector that goes on learning, and a pacing rule
# that a noisy cap does not mislead. The behaviour-only rule is the control that shows what EEG adds.
name: evidence

detector:
  name: blend
  learn: true

runs:
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: evidence}
    train_on: [1]            # add `start_from: others.npz` to build on other people's EEG
  - isi: {mode: behaviour, start_s: 15}

counterbalance: [2, 3]
