# Unicorn Hybrid Black, as UnicornLSL streams it, without labels.
# The combined stream has all 17 channels. The split EEG stream has the first 8.
format_version: 1
manufacturer: g.tec
channels:
  - Fz
  - C3
  - Cz
  - C4
  - Pz
  - PO7
  - Oz
  - PO8
  - {name: AccX, type: misc, optional: true}
  - {name: AccY, type: misc, optional: true}
  - {name: AccZ, type: misc, optional: true}
  - {name: GyroX, type: misc, optional: true}
  - {name: GyroY, type: misc, optional: true}
  - {name: GyroZ, type: misc, optional: true}
  - {name: Battery, type: misc, optional: true}
  - {name: Counter, type: misc, optional: true}
  - {name: Validation, type: misc, optional: true}
unit: uV
sfreq_hz: 250
reference: mastoid
counter: {channel: Counter}
filled: {channel: Validation, value: 0}
