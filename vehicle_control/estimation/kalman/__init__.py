"""Kalman filtering in CasADi, for any model: named symbols, and the covariance algebra."""
