# A field with εE = 1, in which the share exp(−π) changes band.
epsilon: 1/256
domain: [[-0.5, 0.5]]
electric_potential: 256*x1
initial: {phase: 3*x1, amplitude: [exp(-200*x1^2), 0, 0, 0.72*exp(-200*x1^2)]}
times: [0.0234375]
