"""Measures of a passive-linkage steering design, and the search for better ones (Kuslits 2022, ch. 5 to 7)."""
