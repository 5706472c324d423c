# Emotiv EPOC and Insight, as EmotivPRO streams them. The stream gives the sites, the unit and the rate.
# It declares its housekeeping channels as EEG. It fills in lost samples, so its Counter shows no loss.
format_version: 1
manufacturer: Emotiv
channels:
  - {label: Timestamp, type: misc}
  - {label: Counter, type: misc}
  - {label: Interpolate, type: misc}
  - {label: HardwareMarker, type: misc, optional: true}
others: keep
filled: {channel: Interpolate, value: 1}
