# An amplitude that is 0/0 at its peak.
epsilon: 1/4096
domain: [[-2, 2]]
initial: {amplitude: [sin(10*x1)/(10*x1)*exp(-8*x1^2), 0, 0, 0]}
times: [0]
