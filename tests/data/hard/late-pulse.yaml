# A kick that lasts a thousandth of the run.
epsilon: 1/4096
domain: [[-1, 1]]
electric_potential: -0.5*x1*exp(-((t - 3.3)/0.005)^2)
initial: {amplitude: [exp(-40*x1^2), 0, 0, 0]}
times: [10]
