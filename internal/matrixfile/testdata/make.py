"""Writes the binary samples with SciPy and NumPy. Run it in this folder."""

import numpy as np
import scipy.io
import scipy.sparse

m = np.array([[1.5, -2, 0], [0, 4, 0.25]])
whole = np.array([[1, -2, 0], [0, 4, 300]], dtype=np.int16)
variables = dict(m=m, whole=whole, single=m.astype(np.float32), complex=m + 1j, cube=np.ones((2, 2, 2)), nan=m * np.nan, text="abc")
for name, compress in [("plain.mat", False), ("compressed.mat", True)]:
    scipy.io.savemat(name, dict(variables, sparse=scipy.sparse.csc_matrix(m), struct=dict(A=m)), do_compression=compress)
np.savez_compressed("arrays.npz", **variables, fortran=np.asfortranarray(m), big=m.astype(">f8"), flat=m[0])
np.save("m.npy", m)
