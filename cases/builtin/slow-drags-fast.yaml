# An unstable slow loop that drags a fast one down with it.
# The fast loop's own link would do, but the slow loop hogs the channel.
name: slow-drags-fast

plants:
  slow:
    A: [[1.1]]  # x(k+1) = A x + B u + w
    B: [[1]]
    C: [[1]]    # y = C x + v
    W: 1        # covariance of w; a number is a multiple of I, a flat list a diagonal
    V: 1        # covariance of v
    Q: 1        # a slot costs x'Qx + u'Ru
    R: 1
  fast:
    A: [[1.6]]
    B: [[1]]
    C: [[1]]
    W: 1
    V: 1
    Q: 1
    R: 1

loops:
  - {name: loop1, plant: slow}
  - {name: loop2, plant: fast}

# The chance that a packet arrives: a row for each loop, a column for each channel.
# A measured link is delivered/sent, such as 412/500. A file will do too: "links: table.csv".
links:
  - [0.15]
  - [0.7]
