# The paper's Example 3: a packet released from rest in a harmonic trap, in 3D. It swings along
# a diagonal and focuses near t = pi/2, 3 pi/2 and 5 pi/2.
#     diracbeam solve config/problems/example3.yaml -o example3.nc
epsilon: 1/512
parameters: {d: 1/16}
domain: [[-0.6, 0.6], [-0.6, 0.6], [-0.6, 0.6]]
electric_potential: (x1^2 + x2^2 + x3^2)/2
initial:
  amplitude: [exp(-((x1 - 0.1)^2 + (x2 + 0.1)^2 + x3^2)/(4*d^2)), 0, 0, 0]
times: [1, 4, 8]
