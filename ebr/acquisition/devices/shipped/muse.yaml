# Muse. muse-lsl and BlueMuse label the sites and state the unit, and their "Right AUX" is misc.
# A stream without labels has the headband's own order: 4 electrodes, and perhaps 4 auxiliary inputs.
format_version: 1
manufacturer: Interaxon
channels:
  - TP9
  - AF7
  - AF8
  - TP10
  - {name: AUX1, type: misc, optional: true}
  - {name: AUX2, type: misc, optional: true}
  - {name: AUX3, type: misc, optional: true}
  - {name: AUX4, type: misc, optional: true}
sfreq_hz: 256
reference: Fpz
# muse-lsl counts two packets too many for each loss, and then bends its timestamps to catch up.
timestamps: arrival
