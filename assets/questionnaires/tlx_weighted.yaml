# NASA-TLX with its 15 comparisons of pairs. The raw score is stored as well.
extends: tlx
score: weighted
