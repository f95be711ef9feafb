"""Writes models.mat with SciPy. Run it in this folder."""

import numpy as np
import scipy.io
from scipy.io.matlab import MatlabObject


def ss(**changes):
    """An ss object, in the layout from before classdef."""
    fields = dict(dict(a=[[0.0, 1], [0, 0]], b=[[0.0], [1]], c=[[1.0, 0]], d=0.0, Ts=0.0), **changes)
    record = np.empty((1, 1), dtype=[(name, object) for name in fields])
    for name, value in fields.items():
        record[name][0, 0] = np.array(value)
    return MatlabObject(record, "ss")


def names(*texts):
    return np.array(texts, dtype=object)


sampled = dict(a=[[1, 0.5], [0, 1]], b=[[0.125], [0.5]])
scipy.io.savemat("models.mat", do_compression=True, mdict=dict(
    continuous=ss(StateName=names("x", ""), InputName=names("push")),
    minutes=ss(a=[[0.0, 60], [0, 0]], b=[[0.0], [60]], TimeUnit="minutes"),
    sampled=ss(**sampled, Ts=0.5),
    slower=ss(**sampled, Ts=1.0),
    milliseconds=ss(**sampled, Ts=500.0, TimeUnit="milliseconds"),
    unspecified=ss(**sampled, Ts=-1.0),
    direct=ss(**sampled, Ts=0.5, d=2.0),
    twins=ss(**sampled, Ts=0.5, StateName=names("Integrator", "Integrator")),
    delayed=ss(InputDelay=0.1),
    bare=dict(A=sampled["a"], B=sampled["b"]),
))
