# Both bands, with mixed spins, in a magnetic field whose direction varies, in 3D.
epsilon: 1/128
parameters: {d: 0.12, envelope: exp(-(x1^2 + x2^2 + x3^2)/(4*d^2))}
domain: [[-1, 1], [-1, 1], [-1, 1]]
electric_potential: 0.1*sin(2*x1) + 0.1*x2*x3
vector_potential: [-0.2*x2, 0.2*x1 + 0.1*x3^2, 0.1*sin(2*x2)]
initial:
  phase: 0.1*x1
  amplitude: [envelope, 0.3*envelope, 0.6*i*envelope, -0.4*envelope]
times: [0.2]
