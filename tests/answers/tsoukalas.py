"""Model answers to Tsoukalas's problem set. Each part replaces the cell with that id."""

import numpy as np


# %% euler_answer
def euler(z, f, alpha, delta):
    # The costs are quadratic, so a central difference is their exact derivative.
    def cost(z):
        (M, N, Q), (X, V) = z.T, f.T
        Y = X + np.diff(N)
        D = Y - Q[1:] + np.diff(M)
        squares = gamma * Q[1:] ** 2 + varphi * np.diff(Q) ** 2 + phi * D**2
        squares += delta * (N[1:] - alpha * X) ** 2 + tau * (M[1:] - theta * Y) ** 2
        return (squares / 2 + V * D) @ [1, beta]

    changes = [np.outer([0, 1, 0], change) for change in [(1, 0, 0), (-1, 1, 0), (0, 0, 1)]]
    return np.array([(cost(z + change) - cost(z - change)) / 2 for change in changes])


# %% matrices_answer
def matrices(alpha, delta):
    columns = [euler(u[:9].reshape(3, 3), u[9:].reshape(2, 2), alpha, delta) for u in np.eye(13)]
    return np.hsplit(np.column_stack(columns), [3, 6, 9, 11])


# %% dynamics_answer
def dynamics(H_lag, H_now, H_lead):
    P = np.zeros((3, 3))
    for _ in range(100):
        P = -np.linalg.inv(H_now + H_lead @ P) @ H_lag
    return P


# %% rule_answer
def rule(alpha, delta):
    H_lag, H_now, H_lead, G_now, G_lead = matrices(alpha, delta)
    P = dynamics(H_lag, H_now, H_lead)
    A, R = H_now + H_lead @ P, np.zeros((3, 2))
    for j in range(2):
        R[:, j] = -np.linalg.solve(A + rho[j] * H_lead, G_now[:, j] + rho[j] * G_lead[:, j])
    return P, R, A


# %% bygones_answer
surprised = np.array([np.zeros(3), np.zeros(3), rule(1.5, 0.1)[1][:, 0]])
my_errors = euler(surprised, np.array([[0, 0], [1, 0]]), 1.5, 0.1)


# %% recover_answer
def recover(records, P, R, A):
    z, shocks = np.column_stack([records[:, :2], np.zeros(len(records))]), []
    for t in range(1, len(records)):
        planned = P @ z[t - 1] + R @ records[t, 2:]
        z[t, 2] = -A[2] @ (z[t] - planned) / A[2, 2]
        first, second, _ = -A @ (z[t] - planned)
        shocks.append([first, first + second])
    return z[:, 2], np.array(shocks)


# %% likelihood_answer
def likelihood(records, alpha, delta):
    P, R, A = rule(alpha, delta)
    w = np.hstack([recover(records, P, R, A)[1], records[1:, 2:] - rho * records[:-1, 2:]])
    spread = np.linalg.det(w.T @ w / len(w))
    return len(w) * (np.log(abs(np.linalg.det(A)) / A[2, 2]) - np.log(spread) / 2)


# %% estimate_answer
records = mystery_factory(student)
heights = {(a, d): likelihood(records, a, d) for a in alphas for d in deltas}
my_estimates = max(heights, key=heights.get)

# %% impact_answer
accepted = [pair for pair in heights if 2 * (heights[my_estimates] - heights[pair]) < 3.84]
responses = [rule(*pair)[1][1, 0] for pair in accepted]
my_impact = [rule(*my_estimates)[1][1, 0], min(responses), max(responses)]

# %% written_work
fits = {
    "calibrated": ts.estimate(before_2008, euler="exact", fixed=calibration),
    "free": ts.estimate(before_2008, euler="exact"),
}
impacts = {name: fit.sales_impact().loc["output_inventory"] for name, fit in fits.items()}
calibration_ratio = 2 * (fits["free"].log_likelihood - fits["calibrated"].log_likelihood)

outcome, design = log_output_stock.to_numpy(), regressors.to_numpy()
slopes, squared_residuals, *_ = np.linalg.lstsq(design, outcome)
error_variance = squared_residuals[0] / (len(design) - design.shape[1])
direct, direct_error = slopes[0], np.sqrt(error_variance * np.linalg.inv(design.T @ design)[0, 0])
