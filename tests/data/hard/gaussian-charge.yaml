# The potential of a Gaussian charge is smooth, but 0/0 at the origin.
epsilon: 1/256
domain: [[-2, 2]]
electric_potential: -0.02*erf(5*x1)/x1
initial: {amplitude: [exp(-20*(x1 - 0.1)^2), 0, 0, 0]}
times: [1]
