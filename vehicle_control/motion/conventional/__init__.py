"""Laws that leave the front wheels to the driver: the baselines, and rear-axle steering."""
