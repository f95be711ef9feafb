# Three robots on a channel that loses nothing.
# The loops take turns, and the chain has period 3.
name: perfect-links

plants:
  robot:
    A:          # x(k+1) = A x + B u + w
      - [1, 0.009, 0.019, 0.001]
      - [0, 1.011, 0, 0.02]
      - [0, 0.879, 0.928, 0.073]
      - [0, 1.101, 0.037, 0.968]
    B: [[0.001], [-0.001], [0.093], [-0.062]]
    C: [[1, 0, 0, 0], [0, 1, 0, 0]]  # y = C x + v
    W: 0.1      # covariance of w; a number is a multiple of I, a flat list a diagonal
    V: 0.01     # covariance of v
    Q: 1        # a slot costs x'Qx + u'Ru
    R: 0.1

loops:
  - {name: loop1, plant: robot}
  - {name: loop2, plant: robot}
  - {name: loop3, plant: robot}

# The chance that a packet arrives: a row for each loop, a column for each channel.
# A measured link is delivered/sent, such as 412/500. A file will do too: "links: table.csv".
links:
  - [1.0]
  - [1.0]
  - [1.0]
