# Three scalar plants with one good channel and one nearly useless one.
# Stability depends on each loop's best link alone.
name: one-good-channel

plants:
  scalar:
    A: [[1.4]]  # x(k+1) = A x + B u + w
    B: [[1]]
    C: [[1]]    # y = C x + v
    W: 1        # covariance of w; a number is a multiple of I, a flat list a diagonal
    V: 1        # covariance of v
    Q: 1        # a slot costs x'Qx + u'Ru
    R: 1

loops:
  - {name: loop1, plant: scalar}
  - {name: loop2, plant: scalar}
  - {name: loop3, plant: scalar}

# The chance that a packet arrives: a row for each loop, a column for each channel.
# A measured link is delivered/sent, such as 412/500. A file will do too: "links: table.csv".
links:
  - [0.7, 0.05]
  - [0.68, 0.02]
  - [0.72, 0.1]
