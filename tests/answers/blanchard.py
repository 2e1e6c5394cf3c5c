"""Model answers to Blanchard's problem set. Each `# %%` names the answer cell that it fills."""

import numpy as np
from scipy import optimize

b = 0.98


# %% roots_answer
def stable_roots(c, d):
    roots = [min(np.roots([b, -(1 + b - x), 1]), key=abs) for x in np.roots([1, c, b * d])]
    return np.sum(roots).real, np.prod(roots).real


# %% forecast_answer
def companion(phi):
    A = np.eye(4, k=-1)
    A[0] = phi
    return A


def forecast(phi, X, ahead):
    return (np.linalg.matrix_power(companion(phi), ahead) @ X)[0]


# %% rule_answer
def rule(a, c, d, phi):
    s, q = stable_roots(c, d)
    A = companion(phi)
    R = np.array([-(b**2), b * (c + b + 2) + a * b * d, -(c + 2 * b + 1), 1])
    looking_ahead = np.eye(4) - s * b * A + q * b**2 * A @ A
    return np.array([s, -q, *(q * R @ np.linalg.solve(looking_ahead, A @ A))])


# %% ratio_answer
def volatility_ratio(a, c, d, rho):
    coefficients = rule(a, c, d, [rho, 0, 0, 0])
    sales = np.concatenate([np.zeros(3), rho ** np.arange(1000)])
    stock = np.zeros(len(sales))
    for t in range(3, len(sales)):
        stock[t] = coefficients @ [stock[t - 1], stock[t - 2], *sales[t - np.arange(4)]]
    production = sales + np.diff(stock, prepend=0)
    return np.sqrt((production @ production) / (sales @ sales))


# %% residuals_answer
def lags(series, which):
    values = series.to_numpy()
    return np.column_stack([values[4 - lag : len(values) - lag] for lag in which])


def residuals(data, a, c, d, phi):
    sales, stock = lags(data["sales"], range(5)), lags(data["inventory"], range(3))
    v = sales[:, 0] - sales[:, 1:] @ phi
    e = stock[:, 0] - np.hstack([stock[:, 1:], sales[:, :4]]) @ rule(a, c, d, phi)
    return v, e


# %% two_step_answer
def two_step(data):
    sales = lags(data["sales"], range(5))
    phi = np.linalg.lstsq(sales[:, 1:], sales[:, 0])[0]
    search = optimize.least_squares(
        lambda costs: residuals(data, *costs, phi)[1], [3, 1, 0.1], bounds=([0, 0, 0.001], np.inf)
    )
    return search.x, phi


# %% profile_answer
def likelihood_ratio(data, c):
    N, start = len(data) - 4, np.concatenate(two_step(data))

    def Q(values):
        v, e = residuals(data, *values[:3], values[3:])
        return N * np.log(v @ v) + N * np.log(e @ e)

    def smallest(for_c):
        bounds = [(0, None), for_c, (0.001, None), *[(-1, 1)] * 4]
        return optimize.minimize(Q, start, bounds=bounds, tol=1e-12).fun

    return (N - 6) / N * (smallest((c, c)) - smallest((0, None)))


# %% costs_answer
firm = mystery_firm(student)
my_costs, _ = two_step(firm)


# %% interval_answer
def end_towards(limit):
    def excess(c):
        return likelihood_ratio(firm, c) - 3.84

    return limit if excess(limit) < 0 else optimize.brentq(excess, my_costs[1], limit, rtol=1e-3)


my_interval = end_towards(0), end_towards(20)

# %% frontier_answer
my_frontier = optimize.brentq(lambda rho: volatility_ratio(*my_costs, rho) - 1, 0.1, 0.99)

# %% written_work
periods = {}
for period, cars in {"1993 to 2007": early_cars, "2010 to 2019": late_cars}.items():
    car_costs, car_phi = two_step(cars)
    periods[period] = {
        "costs": car_costs,
        "persistence": car_phi.sum(),
        "ratios": [likelihood_ratio(cars, held) for held in (0, 1, 5)],
    }
    errors = residuals(cars, *car_costs, car_phi)[1]
    periods[period]["autocorrelation"] = np.corrcoef(errors[1:], errors[:-1])[0, 1]
