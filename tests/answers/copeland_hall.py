"""Model answers to Copeland and Hall's problem set. Each part replaces the cell with that id."""

import numpy as np


# %% wages_answer
def wages(upsilon):
    laid_off, normal, overtime = 40 * upsilon, 40, 40 + 1.5 * 20
    return 78 * np.array([2 * laid_off, normal + laid_off, 2 * normal, 2 * overtime])


# %% kink_answer
_, one, two, longest = wages(0.7)
my_kink = 21 + (two - one) / 1600, 21 + (longest - two) / 1600


# %% trade_answer
def price_of(plan, mu):
    return 25 * np.exp((mu - plan) / 40_000)


def trade(stock, plan, shock, mu=2400):
    sales = np.minimum(np.maximum(plan + shock, 0), stock)
    tax = 0.4 * sales / np.maximum(stock, 1e-9)
    return price_of(plan, mu) * sales * (1 - tax), sales


# %% payoffs_answer
def payoffs(week, stock, V_next, gamma, sigma, mu=2400):
    built, costs = (outputs, gamma * outputs + wages(0.7)) if week < 16 else (np.zeros(1), 0)
    opening = stock[:, None, None, None]  # the last axis is for the nodes
    revenue, sales = trade(opening, plans[:, None, None], sigma * nodes, mu)
    future = np.interp(opening + built[:, None] - sales, stocks, V_next)
    return (revenue + future) @ weights - costs


# %% solve_answer
def solve(gamma, sigma, mu=2400):
    V = np.empty((25, len(stocks)))
    V[24] = 19 * stocks
    for week in reversed(range(24)):
        V[week] = payoffs(week, stocks, V[week + 1], gamma, sigma, mu).max(axis=(1, 2))
    return V


# %% simulate_answer
def simulate(gamma, sigma, shocks, mu=2400):
    V, runs = solve(gamma, sigma, mu), shocks.shape[1]
    stock, records = np.full(runs, 10_000.0), np.empty((3, 24, runs))
    for week in range(24):
        table = payoffs(week, stock, V[week + 1], gamma, sigma, mu)
        x, q = np.unravel_index(table.reshape(runs, -1).argmax(axis=1), table.shape[1:])
        _, sales = trade(stock, plans[x], sigma * shocks[week], mu)
        records[:, week] = price_of(plans[x], mu), sales, outputs[q]
        stock = stock + outputs[q] - sales
    return records


# %% statistics_answer
def statistics(records):
    price, sales, built = records
    squares = (sales - sales.mean(axis=1)[:, None]) ** 2
    by_run = np.array([series.mean(axis=0) for series in (price, built[:16], squares)])
    return by_run.mean(axis=1), np.cov(by_run) / by_run.shape[1]


# %% step_answer
def theta(beta, mu=2400):
    return statistics(simulate(*beta, draws, mu))[0]


def step(observed, W, beta):
    moves = np.diag([0.2, 50])
    G = np.column_stack([(theta(beta + m) - theta(beta - m)) / (2 * m.sum()) for m in moves])
    return beta + np.linalg.inv(G.T @ W @ G) @ G.T @ W @ (observed - theta(beta))


# %% estimate_answer
my_moments, my_covariance = statistics(mystery_plant(student))
my_estimate = np.array([21.4, 450])
for _ in range(3):
    my_estimate = step(my_moments, np.linalg.inv(my_covariance), my_estimate)

# %% slump_answer
my_changes = 100 * (theta(my_estimate, 2000) / theta(my_estimate) - 1)[:2]


# %% written_work
def matched(gamma, target, shocks):
    """Sigma, the four moments there, and mean output by week."""
    sigmas = np.arange(150, 401, 50)
    deviations = [auxiliary(by_month(simulate(gamma, each, shocks)))[1] for each in sigmas]
    sigma = np.interp(target, deviations, sigmas)
    records = simulate(gamma, sigma, shocks)
    return sigma, auxiliary(by_month(records)), records[2].mean(axis=1)


real_moments = auxiliary(industry)
plants = {gamma: matched(gamma, real_moments[1], draws) for gamma in (20, 21.4)}
marginal = {gamma: gamma + np.diff(wages(0.7))[1:] / 1600 for gamma in plants}

groups = {}
for gamma, (sigma, *_) in plants.items():
    monthly = by_month(simulate(gamma, sigma, draws))
    groups[gamma] = np.array([auxiliary(each) for each in np.split(monthly, 20, axis=2)])
