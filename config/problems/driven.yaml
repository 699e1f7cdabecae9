# Both bands in a breathing trap and a travelling light wave, in 1D.
epsilon: 1/256
domain: [[-2, 2]]
electric_potential: 0.25*x1^2*cos(2*t)
vector_potential: [0.1*sin(t)*x1, 0.4*sin(3*(t - x1)), 0.2*cos(3*(t - x1))]
initial:
  phase: 0.2*x1
  amplitude: [exp(-30*x1^2), 0, 0.5*i*exp(-30*x1^2), 0]
times: [1.5]
