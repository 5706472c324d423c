# Instantaneous self-assessment of workload: one click, during a run.
name: isa
score: mean
items:
  - {id: workload, text: isa_workload, scale: {min: 1, max: 5, low: isa_low, high: isa_high}}
