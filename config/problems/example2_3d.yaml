# Example 2 as the paper's beams solve it: the data of example2.yaml times a Gaussian in x3.
#     diracbeam solve config/problems/example2_3d.yaml -o example2_3d.nc
epsilon: 1/512
parameters:
  d: 1/16
  envelope: exp(-(x1^2 + x2^2 + x3^2)/(4*d^2))
  S1: -pi/20*sin(2*pi*x1)*(1 + cos(2*pi*x2))
  S2: -pi/20*(1 + cos(2*pi*x1))*sin(2*pi*x2)
domain: [[-0.5, 0.5], [-0.5, 0.5], [-0.5, 0.5]]
initial:
  phase: (1 + cos(2*pi*x1))*(1 + cos(2*pi*x2))/40
  amplitude: [envelope*(sqrt(1 + S1^2 + S2^2) + 1)/2, 0, 0, envelope*(S1 + i*S2)/2]
times: [0.375, 0.56]
grid: {x3: 0}
