"""Train, evaluate and plot the state readers on labelled recordings."""
