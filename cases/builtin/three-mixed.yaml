# Three different scalar plants on one channel.
# They differ in growth, in noise and in link quality.
name: three-mixed

plants:
  medium:
    A: [[1.15]]  # x(k+1) = A x + B u + w
    B: [[1]]
    C: [[1]]    # y = C x + v
    W: 1        # covariance of w; a number is a multiple of I, a flat list a diagonal
    V: 1        # covariance of v
    Q: 1        # a slot costs x'Qx + u'Ru
    R: 1
  slow:
    A: [[1.12]]
    B: [[1]]
    C: [[1]]
    W: 3
    V: 1
    Q: 1
    R: 1
  fast:
    A: [[1.18]]
    B: [[1]]
    C: [[1]]
    W: 0.5
    V: 1
    Q: 1
    R: 1

loops:
  - {name: loop1, plant: medium}
  - {name: loop2, plant: slow}
  - {name: loop3, plant: fast}

# The chance that a packet arrives: a row for each loop, a column for each channel.
# A measured link is delivered/sent, such as 412/500. A file will do too: "links: table.csv".
links:
  - [0.45]
  - [0.5]
  - [0.6]
