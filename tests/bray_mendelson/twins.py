"""Appendix B and equation (16) as the paper writes them, in plain NumPy, to check the library."""

from functools import cache
from itertools import product

import numpy as np
from numpy.linalg import inv, matrix_power
from scipy.optimize import minimize


@cache
def matrices(H, phi, psi):
    def operators(x):
        C = np.tril(np.ones((H + x, H + x)))
        return C, matrix_power(np.eye(H + x) - inv(C), x), np.eye(H + x, H)

    e, J = np.eye(H), np.outer(np.eye(H)[-1], np.ones(H))
    supplier = matrix_power(np.outer(e[0], e[0]) + e - inv(operators(0)[0]).T, psi)
    C, D, I = operators(psi)
    U = C @ (D @ I @ supplier - I)
    C, D, I = operators(phi)
    return C @ D @ I, C @ I, U, J, (e - J) @ np.eye(H, H - 1)


def optimal_irf(alpha, beta, phi, psi, predictable):
    P, Q, U, J, K = matrices(len(predictable), phi, psi)
    M = P.T @ P + alpha * np.eye(len(J)) + beta * U.T @ U
    return J + K @ np.linalg.solve(K.T @ M @ K, K.T @ (P.T @ Q - M @ (J + predictable)))


def moments(E, Eo, Z):
    """What (16) needs of the data: the two cross-products, and Gamma' Sigma^-1."""
    A = Eo.T @ Z @ Z.T @ E @ inv(E.T @ Z @ Z.T @ E)
    return Eo.T @ Z, E.T @ Z, (Eo - E @ A.T).T @ E @ inv(E.T @ E)


def search(made, sold, predictable, upper=20, starts=((1, 1),)):
    """The least objective, and the parameters that give it."""
    scale = np.sum(sold**2)

    def objective(x, phi, psi):
        return np.sum((made - optimal_irf(*x, phi, psi, predictable) @ sold) ** 2) / scale

    results = []
    for phi, psi, start in product(range(4), range(1, 4), starts):
        found = minimize(objective, start, (phi, psi), bounds=[(0, upper)] * 2)
        results.append((found.fun * scale, (*found.x, phi, psi)))
    return min(results)


def signals(firm, periods, seed, noise=1.0):
    """The first half of each demand signal's variance is the instrument's; noise hits the rest."""
    rng, H = np.random.default_rng(seed), firm.horizon
    Z = rng.multivariate_normal(np.zeros(H), firm.sigma / 2, periods)
    rest = rng.multivariate_normal(np.zeros(H), firm.sigma / 2, periods)
    loading = 0.3 * rng.normal(size=(H, H))
    eta = noise * (rest @ loading.T + rng.normal(size=(periods, H)))
    A = optimal_irf(firm.alpha, firm.beta, firm.phi, firm.psi, noise * loading / 2)
    return Z + rest, (Z + rest) @ A.T + eta, Z
