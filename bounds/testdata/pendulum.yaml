plants:
  p: {time: continuous, sample_time: 1/30, A: [[0, 1], [9.81, -1/3]], B: [0, 1], C: [1, 0], W: 1, V: 1, Q: 1, R: 1}
loops: [{plant: p}]
links: [0.8]
