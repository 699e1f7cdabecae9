# A drive whose zeros fall on round times.
epsilon: 1/4096
domain: [[-1, 1]]
electric_potential: -0.5*x1*sin(2*pi*12*t)
initial: {amplitude: [exp(-40*x1^2), 0, 0, 0]}
times: [1]
