"""The covariance algebra of a Kalman filter, as matrix expressions. They compile to short loops."""

import casadi as ca

from vehicle_model.expressions import Expr

UNUSED = 1e30  # the variance of a measurement that is absent or rejected


def propagate(covariance: Expr, transition: Expr, added_variance: Expr) -> Expr:
    """The covariance one step later. `added_variance` is the diagonal of the process noise over that step."""
    moved = ca.mtimes(ca.mtimes(covariance, transition.T).T, transition.T)
    return 0.5 * (moved + moved.T) + ca.diag(added_variance)


def update(
    covariance: Expr,
    residuals: Expr,
    sensitivities: Expr,
    variances: Expr,
    tolerances: Expr,
    learning: Expr,
    gate: float,
) -> tuple[Expr, Expr, Expr]:
    """Apply scalar measurements in turn. Returns the change of the state, the covariance, and which were used.

    `sensitivities` and `learning` have a column for each measurement. `learning` scales each state's gain from 0 to
    1. The covariance is that of the gain which is really used (Joseph form), so a state at 0 is considered and not
    changed, as in a Schmidt filter. A measurement is an outlier if its residual is beyond `gate` standard deviations
    of the prediction's variance plus its entry in `tolerances`.
    """
    change, used = ca.MX.zeros(covariance.size1()), []
    for i in range(residuals.size1()):
        sensitivity = sensitivities[:, i]
        cross = ca.mtimes(covariance, sensitivity)
        predicted, residual = ca.dot(sensitivity, cross), residuals[i] - ca.dot(sensitivity, change)
        used.append(ca.logic_and(variances[i] < UNUSED, residual**2 <= gate**2 * (predicted + tolerances[i])))
        innovation = predicted + variances[i]
        gain = learning[:, i] * cross * (used[-1] / innovation)
        change += gain * ca.if_else(used[-1], residual, 0.0)
        covariance = ca.mac(ca.horzcat(gain, cross), ca.horzcat(innovation * gain - cross, -gain).T, covariance)
    return change, covariance, ca.vertcat(*used)
