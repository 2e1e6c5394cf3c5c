"""Model answers to the problem set on Noton's pricing. Each part replaces the cell with that id."""

import numpy as np
from scipy import optimize


# %% follow_answer
def follow(rates, low, high, start):
    prices = [np.full(rates.shape[1], start)]
    for r in rates[1:]:
        prices.append(np.clip(prices[-1], r + low, r + high))
    return np.array(prices)


# %% edges_answer
def edges(rates, prices):
    gaps, changes = (prices - rates)[1:], np.diff(prices, axis=0)
    return gaps[changes > 0].mean(), gaps[changes < 0].mean()


# %% sums_answer
def sums(rates, low, high, start):
    p, total = follow(rates, low, high, start), np.zeros(3)
    for t in range(1, len(rates)):
        q, rate = np.exp(-2 * p[t]), np.exp(rates[t])
        flows = [np.exp(p[t]) * q, rate * q, np.abs(p[t] - p[t - 1]) / rate]
        total += beta ** (t - 1) * np.mean(flows, axis=1)
    return total


# %% deviations_answer
def deviations(low, high, step):
    start = (low + high) / 2
    moves = [(step, step), (-step, -step), (-step, step), (step, -step)]
    others = np.array([sums(futures, low + a, high + b, start) for a, b in moves])
    return others - sums(futures, low, high, start)


# %% objective_answer
def objective(nu, psi, A):
    return np.mean(np.minimum(A @ [-1, nu, psi], 0) ** 2)


# %% bounds_answer
def psi_bounds(A):
    A = A / np.abs(A).max(axis=1, keepdims=True)
    return [optimize.linprog([0, sign], -A[:, 1:], -A[:, 0]).x[1] for sign in (1, -1)]


# %% band_answer
def from_the_band(changes, h):
    u = np.mean(changes == 0)
    f = np.mean((changes != 0) & (np.abs(changes) <= h)) / (2 * h)
    return u / f, u / f / (1 - beta * u)


# %% simulation_answer
rates, prices = mystery_exporter(student)
low, high = edges(rates, prices)
my_bounds = psi_bounds(deviations(low, high, 0.005))

# %% unchanged_answer
nu = np.exp((low + high) / 2) / 2
my_psi = from_the_band(np.diff(prices, axis=0).ravel(), 0.03)[1] / (4 * nu)

# %% written_work
periods = {}
for period, rows in {"1971-84": early_exports, "1985-99": late_exports}.items():
    changes = rows["change"].to_numpy()
    band = supply.inaction_band(changes, rows["year"], bandwidth=0.02)
    periods[period] = {
        "mean change": changes.mean(),
        "unchanged": np.mean(changes == 0),
        **{f"width at {h}": from_the_band(changes, h)[0] for h in (0.01, 0.02, 0.04)},
        **band.conf_int().loc["width"],
    }
    print(period, {name: f"{value:.2%}" for name, value in periods[period].items()})
