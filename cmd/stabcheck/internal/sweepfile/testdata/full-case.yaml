plants:
  long: {A: [[1.2000000000000000000001, 0], [0, 1/3]], B: [[1], [1]], C: [[1, 1]], W: 1, V: 1, Q: 1, R: 1}
  flow: {time: continuous, sample_time: 0.1, A: [[1]], B: [[1]], C: [[1]], W: 1, V: 1, Q: 1, R: 2}
loops:
  - {name: a, plant: long, require: {cost: 100}}
  - {name: b, plant: flow}
  - {name: c, plant: long}
links: [[0.90000000000000000000001, 0], [412/500, 0.5], [1/3, 0.70000000000000000000001]]
require: {margin: 0.01, deadline: {age: 20, probability: 1e-3}}
