"""Between motors and wheels: differentials and chains, and the speed loops of drivers that are given a speed."""
