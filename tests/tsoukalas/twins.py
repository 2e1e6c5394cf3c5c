"""The cost problem as a quadratic programme, and the likelihood by way of SciPy's QZ."""

import numpy as np
from scipy import sparse
from scipy.linalg import ordqz
from scipy.signal import lfilter
from scipy.sparse.linalg import spsolve

from lib.tsoukalas._equations import PRINTED, equations


def least_cost_path(c, shock, ar, beta=0.995, periods=1500):
    """M, N and U that minimise the discounted costs (7) to (12), after a unit shock."""
    path = lfilter([1], [1, *-np.asarray(ar)], np.eye(1, periods)[0])
    X, V, W = (path * (shock == name) for name in ("sales", "materials_price", "wage"))
    # Each series is a matrix that multiplies the choices, followed by a 1.
    M, N, U = (sparse.eye(periods, 3 * periods + 1, k * periods) for k in range(3))
    one = sparse.eye(1, 3 * periods + 1, 3 * periods)
    X, V, W = (sparse.csr_matrix(series[:, None]) @ one for series in (X, V, W))
    change, discount = sparse.eye(periods) - sparse.eye(periods, k=-1), beta ** np.arange(periods)
    Y, D = X + change @ N, change @ M + U
    squares = [
        (c.gamma, Y - U),
        (c.varphi, change @ (Y - U)),
        (c.delta, N - c.alpha * X),
        (c.tau, M - c.theta * Y),
        (c.phi, D),
    ]
    weigh = sparse.diags(discount)
    cross = c.gamma4 * W.T @ weigh @ (Y - U) + V.T @ weigh @ D
    form = (sum(cost * term.T @ weigh @ term for cost, term in squares) + cross + cross.T).tocsc()
    return spsolve(form[:-1, :-1], -form[:-1, -1].toarray()).reshape(3, periods).T


def qz_log_likelihood(problem, values):
    """(18) for the joint model with no broken trend, by Klein's method on the smallest state.

    It shares the library's compiled equations and prepared data, and differs only in the solver.
    """
    rows = equations(values, problem.beta, PRINTED)[:, :2]
    m = problem.states.shape[1]
    known = m + 4  # the state is s(t), y(t-2), y(t-1), and then the unknown y(t), E y(t+1)
    later, now = np.eye(m + 8), np.zeros((m + 8, m + 8))
    now[:m, :m], now[m:-2, m + 2 :] = problem.powers[1], np.eye(6)
    later[-2:, -2:] = rows[4, :, :2]
    now[-2:, m:] = -np.hstack(rows[:4, :, :2])
    now[-2:, :m] = -(rows[:, :, 3:] @ problem.forecasts).sum(axis=0)
    Z = ordqz(now, later, sort=lambda a, b: abs(a) <= problem.bound * abs(b), check_finite=False)[5]
    rule = np.linalg.solve(Z[:known, :known].T, Z[known : known + 2, :known].T)
    y = problem.stocks
    errors = y[2:] - np.hstack([problem.states, y[:-2], y[1:-1]]) @ rule
    return problem._concentrated(errors - problem.controls @ (problem.controls.T @ errors))
