# Two opposite momenta, written into the amplitude.
epsilon: 1/256
domain: [[-3, 3]]
initial: {amplitude: [exp(-10*x1^2)*cos(0.5*x1/epsilon), 0, 0, 0]}
times: [1]
