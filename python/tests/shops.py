import pyomo.environ as pyo


def shop(need, m=None):
    """Buy early at 1, or what is short at 2.5. For needs of 10, 20 and 40 it is best to buy 20, which costs 110 / 3."""
    m = pyo.ConcreteModel() if m is None else m
    m.early = pyo.Var(bounds=(0, 100))
    m.late = pyo.Var(bounds=(0, None))
    m.cover = pyo.Constraint(expr=m.early + m.late >= need)
    m.cost = pyo.Objective(expr=m.early + 2.5 * m.late)
    return m
