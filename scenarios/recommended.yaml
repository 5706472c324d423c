# yaml-language-server: $schema=schema.json
# The starting point for a new study. It keeps the glance at a message, and its flash, from passing for a P300.
# docs/brain.md gives the reason for each choice.
name: recommended

visit:
  eye_guide: true            # a minute of eye movements, from which their directions are learnt

messages:
  decoys: true               # the standards flash, and get a glance, as messages do
  place: centre
  equal_luminance: true

detector:
  name: blend                # removes the eyes, and corrects for gain

runs:
  # Calibration is slow, as a busy operator has too small a P300 to learn from.
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: fixed, isi_s: 25, jitter_s: 5}
  - isi: {mode: evidence}
    train_on: [1, 2]
  - isi: {mode: behaviour, start_s: 15}   # the control that shows what EEG adds

counterbalance: [3, 4]
