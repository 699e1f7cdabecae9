# Both bands, with mixed spins, in crossed non-uniform electric and magnetic fields, in 2D.
epsilon: 1/256
parameters: {d: 0.06, envelope: exp(-(x1^2 + x2^2)/(4*d^2))}
domain: [[-1, 1], [-1, 1]]
electric_potential: 0.2*sin(2*x1) + 0.1*x2^2
vector_potential: [-0.3*x2, 0.4*x1 + 0.2*x1^2, 0.2*sin(2*x2)]
initial:
  phase: 0.2*x1 + 0.1*x2
  amplitude: [envelope, 0.3*envelope, 0.6*i*envelope, -0.4*envelope]
times: [0.6]
