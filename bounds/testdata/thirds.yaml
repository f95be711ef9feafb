plants:
  p: {time: continuous, sample_time: 0.1, A: [[-1, 1/3], [3, -1]], B: [0, 1], C: [1, 0], W: 1, V: 1, Q: 1, R: 1}
loops: [{plant: p}]
links: [0]
