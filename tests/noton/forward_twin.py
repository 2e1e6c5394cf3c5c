"""Forward simulation in vectorised NumPy. Like the kernel, it is given the rivals' part once."""

import numpy as np


def values(play, states):
    base, (rate, wage, per_income, money, home_pay, local_pay), rivals, cars = play.inputs(states)
    quality, ratios, net = cars[:, :, None]
    market, changes, results = play.market, play.deviations, []
    inertia = market.rules[play.producer].inertia[0]
    slopes = market.slope + market.step * np.arange(len(market.buyers))[:, None, None]
    for schedule, feedback in zip(changes.schedules, changes.feedbacks[..., None], strict=True):
        gap, last, total = 0.0, base[0], 0.0
        for t in range(1, len(base)):
            drivers = feedback[0] * rate[t] + feedback[1] * wage[t]
            gap = (
                inertia * gap
                + schedule[t - 1, :, None]
                + drivers
                + feedback[2] * (base[t] - base[t - 1])
            )
            log = base[t] + gap
            level = np.exp(log)
            weights = np.exp(quality + slopes * (ratios * level * per_income[t]))
            q = np.einsum(
                "ijp,ip->jp", weights, market.buyers[:, None] / (rivals[t] + weights.sum(axis=1))
            )
            flows = [net * money[t] * level * q]
            flows += [pay * power for pay in (1, home_pay[t], local_pay[t]) for power in (q, q * q)]
            flows += [net * money[t] * np.abs(level - np.exp(last)), np.abs(log - last)]
            total = (
                total + play.discount ** (t - 1) * np.array([flow.mean(axis=1) for flow in flows]).T
            )
            last = log
        results.append(total)
    return np.array(results)
