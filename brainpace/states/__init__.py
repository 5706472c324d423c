"""What the state readers need from Brainpace: labelled inputs, figures and cued calibration."""
