"""The safety monitor. It reads raw signals and commands, and never the estimate.

Vectors in the road's plane are complex numbers in the body's axes: the real part forward, the imaginary part left.
"""
