# A plant with complex eigenvalues and one with a Jordan block.
# The error of the first oscillates as it grows; that of the second has a polynomial factor.
name: spiral-and-jordan

plants:
  spiral:
    A:          # x(k+1) = A x + B u + w
      - [1.0, -3.35]
      - [0.21, 1.0]
    B: [[0], [1]]
    C: [[1, 0]]  # y = C x + v
    W: 1        # covariance of w; a number is a multiple of I, a flat list a diagonal
    V: 1        # covariance of v
    Q: 1        # a slot costs x'Qx + u'Ru
    R: 1
  jordan:
    A:
      - [1.15, 1]
      - [0, 1.15]
    B: [[0], [1]]
    C: [[1, 0]]
    W: 1
    V: 1
    Q: 1
    R: 1

loops:
  - {name: loop1, plant: spiral}
  - {name: loop2, plant: jordan}

# The chance that a packet arrives: a row for each loop, a column for each channel.
# A measured link is delivered/sent, such as 412/500. A file will do too: "links: table.csv".
links:
  - [0.5]
  - [0.32]
