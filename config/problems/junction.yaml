# Graphene: a packet meets a smooth p-n junction, and part of it goes through in the other band.
epsilon: 1/1024
mass: 0
parameters:
  sideways: 0.5*sqrt(epsilon)    # the momentum along the junction; this lets about half through
domain: [[-2, 1.2], [-1, 1]]
electric_potential: tanh(x1)
initial:
  phase: 0.45*x1 + sideways*x2
  amplitude: [exp(-100*((x1 + 0.55)^2 + x2^2)), 0]
  band: positive
regions: {beyond: x1 > 0}
times: [1.2]
