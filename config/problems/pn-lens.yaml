# Graphene: a p-n junction refracts negatively, so it brings a spreading packet back to a focus.
epsilon: 1/512
mass: 0
domain: [[-0.85, 0.85], [-0.85, 0.85]]
electric_potential: 0.6*tanh(x1/0.04)
initial:
  phase: 0.6*x1
  amplitude: [exp(-300*(x1 + 0.6)^2 - 3000*x2^2), 0]
  band: positive
times: [0, 0.3, 0.6, 0.8, 1, 1.2]
