# The six scales of NASA-TLX (Hart and Staveland 1988), in our own wording. A higher rating is more workload.
name: tlx
title: tlx_title
score: mean
items:
  - {id: mental, label: tlx_mental_name, text: tlx_mental, scale: &amount {min: 0, max: 100, step: 5, low: very_little, high: very_much}}
  - {id: physical, label: tlx_physical_name, text: tlx_physical, scale: *amount}
  - {id: temporal, label: tlx_temporal_name, text: tlx_temporal, scale: *amount}
  - {id: performance, label: tlx_performance_name, text: tlx_performance, scale: {min: 0, max: 100, step: 5, low: very_well, high: very_badly}}
  - {id: effort, label: tlx_effort_name, text: tlx_effort, scale: *amount}
  - {id: frustration, label: tlx_frustration_name, text: tlx_frustration, scale: *amount}
