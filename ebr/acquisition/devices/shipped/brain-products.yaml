# LiveAmp, actiCHamp, BrainAmp and Recorder's RDA, as their LSL connectors stream them.
# The stream gives the labels, the unit, any scaling factor and the rate. The reference depends on the cap.
format_version: 1
manufacturer: Brain Products
others: keep
