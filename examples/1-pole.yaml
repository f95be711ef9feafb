slot: 20ms                    # a packet can be sent this often
plants:
  pole:
    time: continuous          # dx/dt = A·x + B·u + G·w,  y = C·x + v
    A: [[0, 1], [19.6, 0]]
    B: [0, 1]
    C: [1, 0]
    G: [0, 1]                 # the disturbance w is a torque
    noise: continuous         # so W is its spectral density
    W: 0.02
    V: 1e-5                   # the variance of the sensor's noise v
    gain: [[61.6, 13]]        # u = -gain·x puts the poles at -6 and -7
    states: [theta, omega]
    inputs: [torque]
loops:
  - {name: left, plant: pole}
links: [[0.9]]                # a row for each loop, a column for each channel
