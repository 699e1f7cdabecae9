# An electron packet circling in a uniform magnetic field, in 2D. One turn takes
# 2 pi sqrt(1 + p^2)/B = 3.3.
epsilon: 1/256
parameters: {B: 2, p: 0.3, d: 0.06}
domain: [[-1, 1], [-1, 1]]
vector_potential: [-B*x2/2, B*x1/2, 0]
initial:
  phase: (p - B*0.15/2)*x1
  amplitude: [exp(-(x1^2 + (x2 - 0.15)^2)/(4*d^2)), 0, 0, 0]
  band: positive
times: [0.8]
