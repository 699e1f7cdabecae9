# A mass wall: where the mass changes its sign, an edge state runs one way and never spreads.
# It solves iε ∂ψ/∂t = (σ·p + mσ₃)ψ. Any f(x + t) cosh(y)^(−1/ε) (1, −1) is a solution.
# Run it in a few seconds; the bands touch on the wall, so beams cannot do it:
#     diracbeam solve mass-wall.yaml -o wall.nc --method spectral
#     diracbeam plot wall.nc -o wall.png --outline

epsilon: 1/8
mass: tanh(y)
domain: [[-4, 4], [-3, 3]]
parameters:
  profile: exp(-4*(x - 1.5)^2 - log(cosh(y))/epsilon)
initial:
  amplitude: [profile, -profile]
times: [0, 1.5, 3]
