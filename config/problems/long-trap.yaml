# A packet swings for six periods in a trap that is not harmonic, so beams must be restarted.
epsilon: 1/512
domain: [[-1.1, 1.1]]
electric_potential: x1^2/2 + x1^4/2
initial:
  phase: 0.2*x1
  amplitude: [exp(-40*(x1 - 0.3)^2), 0]
  band: positive
times: [5, 10, 20, 40]
