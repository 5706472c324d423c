# Uses one plug-in of each kind. Install them first: pip install ./examples/brainpace-example
name: extensions
tasks:
  per_run: 12
  mix: {send: 2, landmark: 1, recharge: 0, survey: 2}
signals:
  blinks: {kind: frontal-blinks, channels: [Fp1, Fp2]}
runs:
  - label: before
    block: {name: simple-reaction, options: {trials: 10}}
  - label: fixed
    isi: {mode: fixed, isi_s: 12, jitter_s: 2}
  - label: by-blinks
    isi: {mode: plugin, name: by-signal, start_s: 12, options: {signal: blinks, above: 15}}
  - label: after
    block: {name: simple-reaction, options: {trials: 10}}
counterbalance: [fixed, by-blinks]
analysis:
  measures: [simple_rt_s, median_rt_s, mean_isi_s]
