# Example 3's packet and trap in 2D, for measuring cost.
epsilon: 1/512
parameters: {d: 1/16}
domain: [[-0.6, 0.6], [-0.6, 0.6]]
electric_potential: (x1^2 + x2^2)/2
initial:
  amplitude: [exp(-((x1 - 0.1)^2 + (x2 + 0.1)^2)/(4*d^2)), 0, 0, 0]
times: [1]
