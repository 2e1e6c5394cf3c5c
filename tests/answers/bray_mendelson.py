"""Model answers to Bray and Mendelson's problem set. Each part replaces the cell with that id."""

import numpy as np


# %% series_answer
def series(signals):
    total = signals[:, 0].copy()
    for lead in range(1, H):
        total[lead:] += signals[:-lead, lead]
    return total


# %% policy_answer
def policy(alpha, phi):
    P, Q, ones = np.tri(H + phi, H, -phi), np.tri(H + phi, H), np.ones((1, H))
    left = np.block([[P.T @ P + alpha * np.eye(H), ones.T], [ones, 0]])
    return np.linalg.solve(left, np.vstack([P.T @ Q, ones]))[:H]


# %% variances_answer
def variances(B, phi, sigma):
    stock = np.tri(H + phi, H, -phi) @ B - np.tri(H + phi, H)
    return np.trace(stock @ sigma @ stock.T), np.trace(B @ sigma @ B.T)


# %% bullwhip_answer
sigma = np.outer([1, 0.8, 0.64], [1, 0.8, 0.64])
my_ratios = [variances(policy(alpha, 1), 1, sigma)[1] / np.trace(sigma) for alpha in (0, 1)]


# %% surprises_answer
def surprises(records):
    last = len(records) - 2
    X = np.column_stack([np.ones(last - 1), records[: last - 1]])
    leads = [records[1 + lead : last + lead, flow] for flow in (0, 1) for lead in range(H)]
    outcomes = records[1:last], np.column_stack(leads)
    return [each - X @ np.linalg.solve(X.T @ X, X.T @ each) for each in outcomes]


# %% moments_answer
def moments(W, Y):
    T, signals = len(W), W @ np.linalg.solve(W.T @ W, W.T @ Y)
    V = Y - signals
    return signals.T @ signals / T, 4 / T * V.T @ V / (T - 9)


# %% cost_answer
def cost(S):
    def loss(alpha):
        B = policy(alpha, 0)
        return np.trace(B @ S[:H, :H] @ B.T) - 2 * np.trace(B @ S[:H, H:])

    return min(grid, key=loss)


# %% placebo_answer
def placebo(records, signs):
    sales, production = records[:, 0], records[:, 1]
    X = np.column_stack([np.ones(len(sales)), *(np.roll(sales, by) for by in range(-2, 3))])
    noise = production - X @ np.linalg.solve(X.T @ X, X.T @ production)
    copy = records.copy()
    copy[:, 1] = sales + signs * noise
    return copy


# %% estimate_answer
def estimates(records):
    S, N = moments(*surprises(records))
    return cost(S), cost(S - N)


my_estimates = estimates(mystery_firm(student))

# %% test_answer
others = np.array([estimates(placebo(mystery_firm(student), signs))[1] for signs in tosses])
my_test = others.mean(), (1 + np.sum(others >= my_estimates[1])) / 20


# %% written_work
def placebo_test(records):
    found = estimates(records)[1]
    placebos = np.array([estimates(placebo(records, signs))[1] for signs in tosses])
    return found, placebos.mean(), (1 + np.sum(placebos >= found)) / 20


own_tests = {name: placebo_test(class_records(name)) for name in ("Cars", "Buses")}

foreseeing = placebo(class_records("Buses"), tosses[0])
foreseeing[:, 1] += np.roll(foreseeing[:, 0], -2) - foreseeing[:, 0]
false_alarm = placebo_test(foreseeing)

panel = bm.estimate_panel(decade, corrected=True, draws=0, shortest=100)
lead_time_tests = {
    name: (fit.params["alpha"], fit.placebo.draws["alpha"].mean(), fit.placebo.p_value)
    for name, fit in panel.fits.items()
}
