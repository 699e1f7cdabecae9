# A strong pulse that is far shorter than the beat between the bands.
epsilon: 1
domain: [[-30, 30]]
electric_potential: 500*tanh(x1/3)*exp(-((t - 4.1)/0.001)^2)
initial: {amplitude: [exp(-x1^2/4), 0, 0, 0]}
times: [5]
