// Package verify simulates the closed loop: plant, noise, the sensor's filter,
// the policy, the links, the remote estimator and the controller.
//
// It is an independent witness. It shares the gains and the policy with the
// chain, and no transition code. Its estimates charge each age from the plants'
// tables, which [CrossCheck] tests against a closed loop that shares no covariance code.
//
// Slots are correlated, so every statistic comes from independent runs. Each run
// has its own random streams, and runs are summed in a fixed order: a seed gives
// the same result on any number of cores.
package verify
