# A pulse that is switched off at t = 0.5.
epsilon: 1/256
domain: [[-2, 2]]
electric_potential: -0.1*x1*sin(2*pi*t)^2*(1 - sign(t - 0.5))/2
initial: {amplitude: [exp(-20*x1^2), 0, 0, 0]}
times: [1]
