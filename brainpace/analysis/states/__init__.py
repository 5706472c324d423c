"""What the state readers need from Brainpace: labelled inputs and figures."""
