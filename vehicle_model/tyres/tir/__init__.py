"""Tyre property files (`.tir`): reading them, their Magic Formula, and the similarity parameters that match it."""
