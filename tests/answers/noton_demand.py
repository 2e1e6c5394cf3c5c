"""Model answers to the problem set on Noton's demand. Each part replaces the cell with that id."""

import numpy as np
import pandas as pd
from scipy import optimize


# %% chances_answer
def chances(delta, prices, sigma):
    appeal = np.exp(delta[:, None] + sigma * np.outer(prices, nodes))
    return appeal / (1 + appeal.sum(axis=0))


# %% invert_answer
def invert(shares, prices, sigma):
    delta, step = np.log(shares / (1 - shares.sum())), 1.0
    while np.abs(step).max() > 1e-11:
        step = np.log(shares / (chances(delta, prices, sigma) @ weights))
        delta = delta + step
    return delta


# %% two_stage_answer
def two_stage(y, X, Z):
    b = np.linalg.lstsq(Z @ np.linalg.lstsq(Z, X)[0], y)[0]
    return b, y - X @ b


# %% objective_answer
def objective(sigma, data):
    shares, prices = data[["shares", "prices"]].to_numpy().T
    delta, one = np.empty(len(data)), np.ones(len(data))
    for rows in data.groupby("market_ids").indices.values():
        delta[rows] = invert(shares[rows], prices[rows], sigma)
    X = np.column_stack([one, prices, data["home"]])
    Z = np.column_stack([one, data["home"], data["wage"], data["wage"] ** 2, data["rivals"]])
    b, xi = two_stage(delta, X, Z)
    return xi @ Z @ np.linalg.solve(Z.T @ Z, Z.T @ xi), b


# %% estimate_answer
def estimate(data):
    sigma = optimize.minimize_scalar(lambda s: objective(s, data)[0], bounds=(0, 2)).x
    _, (_, slope, gamma) = objective(sigma, data)
    return -slope, gamma, sigma


# %% slopes_answer
def slopes(shares, prices, alpha, sigma):
    s = chances(invert(shares, prices, sigma), prices, sigma)
    pull = s * weights * (alpha - sigma * nodes)
    return pull @ s.T - np.diag(pull.sum(axis=1))


# %% costs_answer
def marginal_costs(shares, prices, firms, alpha, sigma):
    owned = (firms[:, None] == firms) * slopes(shares, prices, alpha, sigma)
    return prices + np.linalg.solve(owned, shares)


# %% tastes_answer
mine = mystery_country(student)
my_tastes = estimate(mine)

# %% share_answer
alpha, gamma, sigma = my_tastes
year = mine[mine["market_ids"] == 0]
s, p, home, firms = (year[c].to_numpy() for c in ["shares", "prices", "home", "firm_ids"])
delta = invert(s, p, sigma)
down = chances(delta - gamma * home, p, sigma) @ weights
my_share = down @ home / down.sum()

# %% worth_answer
margins = home * (p - marginal_costs(s, p, firms, alpha, sigma))
up = chances(delta + gamma * (1 - home), p, sigma) @ weights
my_ratios = [margins @ shares / (margins @ s) for shares in (down, up)]

# %% written_work
market_1990 = [france_1990[c].to_numpy() for c in ["shares", "prices", "firm_ids"]]
with_segments = np.column_stack([french_controls, segment_dummies])


def french_logit(controls, instruments):
    X, Z = np.column_stack([french_prices, controls]), np.column_stack([instruments, controls])
    b, _ = two_stage(french_delta, X, Z)
    costs = marginal_costs(*market_1990, -b[0], 0)
    negative, margin = np.mean(costs < 0), np.median(1 - costs / market_1990[1])
    return {"alpha": -b[0], "gamma": b[1], "negative costs": negative, "median margin": margin}


fits = pd.DataFrame(
    {
        "least squares": french_logit(with_segments, french_prices),
        "instrumented": french_logit(with_segments, excluded),
        "no segment dummies": french_logit(french_controls, excluded),
    }
).T
print(fits.round(2))
