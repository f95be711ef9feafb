name: stored
plants: {p: {A: [[2]], B: [[1]], C: [[1]], W: 1, V: 1, Q: 1, R: 1}}
loops: [{name: a, plant: p}]
links: [[0.9]]
require: {cost: 100}
