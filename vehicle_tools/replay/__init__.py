"""Running the estimator and the controllers again over recorded sensors."""
