epsilon: 1/512
parameters: {d: 1/8}
domain: [[-1, 1], [-1, 1]]
electric_potential: (x1^2 + x2^2)/2*cos(t)
vector_potential: [-x2/2, x1/2, 0]
initial:
  phase: 0.02*x1
  amplitude: [exp(-(x1^2 + x2^2)/(4*d^2)), 0, 0, 0]
  band: positive
times: [0, 0.1]
grid:
  x1: {start: -0.5, stop: 0.5, points: 32}
  x2: 0
