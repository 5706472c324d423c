"""The state readers on recordings: their labelled inputs, training, evaluation and figures."""
