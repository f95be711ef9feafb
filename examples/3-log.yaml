slot: 20ms
plants:
  pole:
    time: continuous
    A: [[0, 1], [19.6, 0]]
    B: [0, 1]
    C: [1, 0]
    G: [0, 1]
    noise: continuous
    W: 0.02
    V: 1e-5
    gain: [[61.6, 13]]
    states: [theta, omega]
    inputs: [torque]
  lift:
    time: continuous
    A: [[0.5]]
    B: [1]
    C: [1]
    noise: continuous
    W: 0.5
    V: 1e-4
    Q: 100
    R: 1
    states: [height]
    inputs: [speed]
loops:
  - {name: left, plant: pole}
  - {name: right, plant: pole}
  - {name: lift, plant: lift}
links:
  - [{log: left-by-the-door.txt, period: 20ms}]
  - [8130/20000]
  - [19210/20000]
