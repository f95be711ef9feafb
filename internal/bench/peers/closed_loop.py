"""The closed loop under the timers, in NumPy, vectorised over runs and loops.

Usage: closed_loop.py CASE.yaml STEPS RUNS

The case has one discrete-time plant, written out, and an inline link table.
Its counterpart is

    stabcheck simulate CASE.yaml --policy coil --plain --steps STEPS --runs RUNS --format json

whose policies[0].realised_cost.estimate and policies[0].loops[].delivered
estimate the same figures as "realised_cost" and "delivered" here. "seconds" is
the time of the simulation alone, without the imports and the design.
"""
import json
import sys
import time

import numpy as np
import yaml
from scipy.linalg import solve_discrete_are

OLDEST = 1024  # CoIL is tabulated this far


def weight(value, size):
    value = np.array(value, float)
    return value if value.ndim == 2 else np.eye(size) * value


def main(path, steps, runs):
    with open(path) as file:
        case = yaml.safe_load(file)
    (plant,) = case["plants"].values()
    A, B, C = (np.array(plant[key], float) for key in "ABC")
    (n, inputs), outputs = B.shape, len(C)
    W, V, Q, R = (weight(plant[key], size) for key, size in zip("WVQR", (n, outputs, n, inputs)))
    links = np.array(case["links"], float)
    loops, channels = links.shape

    Pi = solve_discrete_are(A, B, Q, R)
    L = -np.linalg.solve(B.T @ Pi @ B + R, B.T @ Pi @ A)
    Gamma = L.T @ (B.T @ Pi @ B + R) @ L
    prior = solve_discrete_are(A.T, C.T, W, V)
    K = np.linalg.solve(C @ prior @ C.T + V, C @ prior).T
    Pbar = prior - K @ C @ prior
    coil, P = np.empty(OLDEST), Pbar
    for age in range(OLDEST):
        P = A @ P @ A.T + W
        coil[age] = np.trace(Gamma @ (P - Pbar))
    rootW, rootV = np.linalg.cholesky(W), np.linalg.cholesky(V)

    # A column for each loop of each run, so that every product is one BLAS call on long rows.
    began = time.perf_counter()
    rng = np.random.Generator(np.random.SFC64(1))
    width, run = loops * runs, np.arange(runs)
    x = np.linalg.cholesky(prior) @ rng.standard_normal((n, width))
    sensor, remote = np.zeros((n, width)), np.zeros((n, width))
    age = np.zeros((loops, runs), int)
    noise, arrivals, cost = np.empty((outputs + n, width)), np.zeros(loops), 0.0
    for _ in range(steps):
        rng.standard_normal(out=noise)
        sensor += K @ (C @ (x - sensor) + rootV @ noise[:outputs])

        score = coil.take(age, mode="clip")[:, None, :] * links[:, :, None]
        quality = np.zeros((loops, runs))
        for left in range(min(loops, channels), 0, -1):
            i, j = np.divmod(score.reshape(-1, runs).argmax(axis=0), channels)
            quality[i, run] = links[i, j]
            if left > 1:
                score[i, :, run] = -1
                score[:, j, run] = -1
        delivered = rng.random((loops, runs)) < quality
        age += 1
        age *= ~delivered
        arrivals += np.count_nonzero(delivered, axis=1)

        remote = np.where(delivered.reshape(-1), sensor, remote)
        u = L @ remote
        cost += np.vdot(x, Q @ x) + np.vdot(u, R @ u)
        push = np.dot(B, u)
        x = A @ x + push + rootW @ noise[outputs:]
        sensor = A @ sensor + push
        remote = A @ remote + push

    print(json.dumps({
        "loop_steps": steps * width,
        "seconds": time.perf_counter() - began,
        "realised_cost": cost / (steps * runs),
        "delivered": list(arrivals / (steps * runs)),
    }))


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit(__doc__)
    main(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]))
