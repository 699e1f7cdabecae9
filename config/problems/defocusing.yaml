# A packet on the top of a hill, in 1D: neighbouring rays part exponentially.
epsilon: 1/2048
domain: [[-3, 3]]
electric_potential: 0.25*cos(2*x1)
initial:
  amplitude: [exp(-100*x1^2), 0, 0, 0]
  band: positive
times: [1, 2, 3]
