name: stored
plants:
  spiral: {A: [[1, -0.8], [0.9, 1]], B: [[0], [1]], C: [[1, 0]], W: 1, V: 1, Q: 1, R: 1}
  fast: {A: [[2]], B: [[1]], C: [[1]], W: 1, V: 1, Q: 1, R: 1}
loops: [{name: a, plant: spiral}, {name: b, plant: fast}]
links: [[0.9, 0.85], [0.7, 0.1]]
