# The paper's Example 2 in 2D: a free packet whose phase focuses it. The first caustic is at the
# origin at t = 5/pi^2 = 0.507. The fourth component has an i that the paper does not print;
# without it the data are not in the positive band.
#     diracbeam solve config/problems/example2.yaml -o example2.nc
epsilon: 1/512
parameters:
  d: 1/16
  envelope: exp(-(x1^2 + x2^2)/(4*d^2))
  S1: -pi/20*sin(2*pi*x1)*(1 + cos(2*pi*x2))   # the gradient of the phase
  S2: -pi/20*(1 + cos(2*pi*x1))*sin(2*pi*x2)
domain: [[-0.5, 0.5], [-0.5, 0.5]]
initial:
  phase: (1 + cos(2*pi*x1))*(1 + cos(2*pi*x2))/40
  amplitude: [envelope*(sqrt(1 + S1^2 + S2^2) + 1)/2, 0, 0, envelope*(S1 + i*S2)/2]
times: [0.375, 0.56]
