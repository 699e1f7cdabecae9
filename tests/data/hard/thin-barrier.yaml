# A barrier that is far thinner than a wavelength.
epsilon: 1/16
domain: [[-6, 6]]
electric_potential: exp(-((x1 - 0.3)/0.005)^2)
initial: {phase: 0.75*x1, amplitude: [exp(-4*(x1 + 1.5)^2), 0, 0, 0]}
times: [3.5]
