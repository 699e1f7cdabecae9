# The paper's Example 1: a free packet at rest, in 3D.
#     diracbeam solve config/problems/example1.yaml -o example1.nc
epsilon: 1/512
parameters: {d: 1/16}
domain: [[-0.8, 0.8], [-0.8, 0.8], [-0.8, 0.8]]
initial:
  amplitude: [exp(-(x1^2 + x2^2 + x3^2)/(4*d^2)), 0, 0, 0]
times: [0.5]
