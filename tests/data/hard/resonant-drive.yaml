# A weak drive at the frequency of the gap.
epsilon: 1/256
domain: [[-2, 2]]
vector_potential: [0.01*sin(2*t/epsilon), 0, 0]
initial: {amplitude: [exp(-10*x1^2), 0, 0, 0]}
times: [0.5]
