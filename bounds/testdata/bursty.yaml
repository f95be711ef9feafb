name: bursty
plants:
  p: {time: continuous, sample_time: 0.05, A: [[0, 1], [4, 0]], B: [0, 1], C: [1, 0], W: 1, V: 1, Q: 1, R: 1}
loops: [{name: a, plant: p}, {name: b, plant: p}]
fading:
  wifi: [[0.97, 0.03], [0.3, 0.7]]
links:
  - [{quality: 0.95, burst: 10/3}, {fading: wifi, delivery: [0.9, 0.1]}]
  - [0.5, {transition: [[0.9, 0.1, 0], [0, 0.3, 0.7], [0.8, 0, 0.2]], delivery: [1, 0, 0.5]}]
schedule: [[a, b], [b, a], [a, idle]]
