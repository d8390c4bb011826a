"""The optimal control problem of the predictive follower: its model, its cost, and the solver."""
