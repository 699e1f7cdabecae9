# A lattice that is finer than the wave.
epsilon: 1/64
domain: [[-3, 3]]
electric_potential: 0.05*cos(2*x1/epsilon)
initial: {phase: 0.5*x1, amplitude: [exp(-10*x1^2), 0, 0, 0]}
times: [1]
