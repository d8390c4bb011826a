"""Tyre models. The plants and the estimator use `magic_formula`."""
