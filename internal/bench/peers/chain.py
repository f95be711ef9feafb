"""Solve the paper's saturating chain with NumPy or SciPy, as a peer for the benchmark.

Usage: chain.py dense|sparse NETWORK.json CAP

The network has one channel. The program prints the cost and the age laws as JSON.
"dense" is the paper's formula, as one linear solve. "sparse" is power iteration on a
CSR matrix, to the entrywise accuracy that stabcheck gives. No loop runs over states.
"""
import json
import sys

import numpy as np


def riccati(a, b, q, r):
    """Doubling, so that the dense peer does not pay for importing SciPy."""
    g, x = b @ np.linalg.solve(r, b.T), q
    for _ in range(30):
        w = np.linalg.inv(np.eye(len(a)) + g @ x)
        a, g, x = a @ w @ a, g + a @ w @ g @ a.T, x + a.T @ x @ w @ a
    return x


def tables(plant, cap):
    """Return the stage cost and CoIL at the ages 0 to cap."""
    a, b, c, w, v, q, r = (np.array(plant[k], float) for k in "ABCWVQR")
    pi, prior = riccati(a, b, q, r), riccati(a.T, c.T, w, v)
    gamma = a.T @ pi @ b @ np.linalg.solve(b.T @ pi @ b + r, b.T @ pi @ a)
    p = prior - prior @ c.T @ np.linalg.solve(c @ prior @ c.T + v, c @ prior)
    price = []
    for _ in range(cap + 2):
        price.append(np.trace(gamma @ p))
        p = a @ p @ a.T + w
    price = np.array(price)
    return np.trace(pi @ w) + price[:-1], price[1:] - price[0]


def moves(coil, q, cap):
    """Return, for every state of the box, its two successors and the chance of delivery."""
    n = len(q)
    ages = np.indices((cap + 1,) * n, dtype=np.int32).reshape(n, -1)
    leader = np.argmax([coil[i][ages[i]] * q[i] for i in range(n)], axis=0)
    strides = (cap + 1) ** np.arange(n - 1, -1, -1, dtype=np.int32)
    older = np.minimum(ages + 1, cap) * strides[:, None]
    lost = older.sum(axis=0, dtype=np.int32)
    return lost, lost - np.take_along_axis(older, leader[None], 0)[0], q[leader]


def dense(lost, delivered, chance):
    n = len(lost)
    m, states = np.ones((n, n)), np.arange(n)
    m[states, states] -= 1
    m[states, lost] += 1 - chance
    m[states, delivered] += chance
    return np.linalg.solve(m.T, np.ones(n))


def sparse(lost, delivered, chance):
    from scipy.sparse import csr_matrix

    n = len(lost)
    p = csr_matrix((np.c_[chance, 1 - chance].ravel(), np.c_[delivered, lost].ravel(), np.arange(0, 2 * n + 1, 2)), (n, n))
    step, x = p.T.tocsr(), np.zeros(n)
    x[0] = 1
    for _ in range(10000):
        for _ in range(10):
            last, x = x, step @ x
        if np.all(np.abs(x - last) <= 1e-10 * x):
            return x / x.sum()
    sys.exit("power iteration did not converge")


def main():
    method, cap = {"dense": dense, "sparse": sparse}[sys.argv[1]], int(sys.argv[3])
    with open(sys.argv[2]) as f:
        network = json.load(f)
    cost, coil = zip(*(tables(plant, cap) for plant in network["plants"]))
    n = len(cost)
    pi = method(*moves(coil, np.array(network["links"])[:, 0], cap)).reshape((cap + 1,) * n)
    laws = [pi.sum(axis=tuple(j for j in range(n) if j != i)) for i in range(n)]
    total = sum(law @ f for law, f in zip(laws, cost))
    json.dump({"cost": {"estimate": total}, "loops": [{"age": law.tolist()} for law in laws]}, sys.stdout)


main()
