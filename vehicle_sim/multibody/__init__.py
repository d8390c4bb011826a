"""Tyres and drives for other simulators' rigid bodies.

They repeat jobs of `vehicle_model` on purpose, and import only its parameters: a plant that is built from them
cannot share a mistake with the models that the controllers are designed on.
"""
