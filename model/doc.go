// Package model describes control loops that share lossy channels.
//
// A [System] is x⁺ = Ax + Bu + w, y = Cx + v, with noise covariances W and V
// and the quadratic cost xᵀQx + uᵀRu. [NewPlant] adds its LQG design: the
// sensor runs a steady Kalman filter and sends its estimate, and the remote
// controller applies u = L·x̂ to its own prediction of the last one that arrived.
//
// The age of a loop is the number of slots since its last delivery. It fixes
// the remote error covariance, P(t) = hᵗ(P̄) with h(X) = AXAᵀ + W, and so all
// that the rest of the module needs to know of a plant: see [AgeTable].
//
// A [Network] is a list of loops and a [Link] for each loop on each channel. A link
// loses packets independently, or in bursts that follow a hidden state: see [Process].
package model
