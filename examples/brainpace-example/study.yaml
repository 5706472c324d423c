# Needs the package in this folder: pip install ./examples/brainpace-example
name: plug-ins
detector: {name: bagged-lda, options: {bins: 8}}
runs:
  - {label: calibration, isi: {mode: fixed, isi_s: 15}}
  - label: test
    train_on: calibration
    isi:
      mode: plugin
      name: up-down
      start_s: 15
      options:
        step_s: 2
