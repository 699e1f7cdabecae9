# A packet that focuses at t = 0.5 and then has three branches between two caustics, in 1D.
epsilon: 1/512
domain: [[-1.5, 1.5]]
electric_potential: 0.1*x1^2
initial:
  phase: -0.125*log(cosh(4*x1))
  amplitude: [exp(-20*x1^2), 0, 0, 0]
  band: positive
times: [0, 0.5, 1]
