# Muse, as muse-lsl and BlueMuse stream it. Both state the unit. Their "Right AUX" is misc.
format_version: 1
manufacturer: Interaxon
channels:
  - {label: TP9}
  - {label: AF7}
  - {label: AF8}
  - {label: TP10}
sfreq_hz: 256
reference: Fpz
