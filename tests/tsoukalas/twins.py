"""The cost problem as a quadratic programme, and the likelihoods by QZ and by a Kalman filter."""

import numpy as np
from scipy import sparse
from scipy.linalg import ordqz
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.sparse.linalg import spsolve
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from lib import tsoukalas as ts
from lib.tsoukalas.kernels import PRINTED, euler_equations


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
    rows = euler_equations(values[None], problem.beta, PRINTED)[0, :, :2]
    m = len(problem.states)
    known = m + 4  # the state is s(t), y(t-2), y(t-1), and then the unknown y(t), E y(t+1)
    later, now = np.eye(m + 8), np.zeros((m + 8, m + 8))
    now[:m, :m], now[m:-2, m + 2 :] = problem.transition, np.eye(6)
    later[-2:, -2:] = rows[4, :, :2]
    now[-2:, m:] = -np.hstack(rows[:4, :, :2])
    now[-2:, :m] = -(rows[:, :, 3:] @ problem.forecasts[:5]).sum(axis=0)
    Z = ordqz(now, later, sort=lambda a, b: abs(a) <= problem.bound * abs(b), check_finite=False)[5]
    rule = np.linalg.solve(Z[:known, :known].T, Z[known : known + 2, :known].T)
    y = problem.stocks.T
    errors = y[2:] - np.hstack([problem.states.T, y[:-2], y[1:-1]]) @ rule
    errors -= problem.controls.T @ (problem.controls @ errors)
    spread = np.linalg.slogdet(errors.T @ errors / problem.nobs)[1]
    return -problem.nobs / 2 * (spread + problem._innovations_log_det)


def kalman_log_likelihood(data, costs, processes):
    """(18) for the exact equations with no trends, by statsmodels' filter and the general solver.

    The state is the two stocks and value added. What our likelihood concentrates out is here found
    by a search: the first value added, the shocks' covariance, and their means given the news.
    """
    names = ts.variables("exact")
    solution = ts.solve(costs, {name: each.ar for name, each in processes.items()}, "exact")
    news = np.column_stack([each.residuals for each in processes.values()])
    periods, forcing = len(news), data[names[3:]]
    lags = sum(
        forcing.shift(1 + j).to_numpy() @ block[:3, 3:].T
        for j, block in enumerate(solution.transition)
    )
    known = lags[-periods:] + news @ solution.impact[:3, 3:].T
    known += trend_effects(costs, processes, len(data))[-periods:]
    selection = solution.impact[:3, :2] @ np.linalg.inv(solution.impact[:2, :2])
    stocks, transition = data[names[:2]].to_numpy(), solution.transition[0, :3, :3]
    controls = np.column_stack([np.ones(periods), news / news.std(axis=0)])

    def log_likelihood(point):
        first, root, means = np.split(point / 100, [1, 4])
        root = np.array([[root[0], 0], [root[1], root[2]]])
        intercepts = known + controls @ means.reshape(4, 2) @ selection.T
        model = KalmanFilter(
            2,
            3,
            2,
            design=np.eye(2, 3),
            transition=transition,
            selection=selection,
            state_cov=root @ root.T,
            tolerance=0,
        )
        model.bind(np.ascontiguousarray(stocks[-periods:]))
        model["state_intercept"] = np.roll(intercepts, -1, axis=0).T
        start = transition @ np.append(stocks[-periods - 1], first) + intercepts[0]
        model.initialize_known(start, selection @ root @ root.T @ selection.T)
        return model.loglike()

    best = minimize(lambda point: -log_likelihood(point), np.r_[0, 1, 0, 1, np.zeros(8)])
    first_step = -periods / 2 * np.linalg.slogdet(news.T @ news / periods)[1]
    return -best.fun + periods * (1 + np.log(2 * np.pi)) + first_step


def trend_effects(costs, processes, periods):
    """The straight line that the prices' trends add to the rule's intercept, in each quarter."""
    ar = {name: each.ar for name, each in processes.items()}
    blocks, _ = ts.system(costs, ar, "exact")
    slopes = np.array([0, 0, 0, *(each.params.get("trend", 0) for each in processes.values())])
    path = np.linalg.solve(blocks.sum(axis=0), slopes)  # the slope of each variable's own trend
    rule = ts.solve(costs, ar, "exact").transition.sum(axis=0)
    return np.outer(np.arange(periods), path - rule @ path)[:, :3]
