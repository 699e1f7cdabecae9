# Disorder: a massless packet branches among random puddles of charge.
# It solves i ∂ψ/∂t = (σ·p + V)ψ. The puddles were drawn by numpy.random.default_rng(7): their
# heights from a normal law, then x and y evenly. No exact value is known, but energy is conserved.
# Run it in a few seconds:
#     diracbeam solve disorder.yaml -o branches.nc --method spectral --tolerance 1e-3
#     diracbeam plot branches.nc -o branches.png --outline

epsilon: 1
mass: 0
domain: [[-30, 34], [-26, 26]]
boundary: open
electric_potential: 0.4*puddles   # or your own samples: {file: disorder.nc, variable: V}

parameters:
  size: 3
  puddles: >
    +0.00*exp(-((x - 8.1)^2 + (y - 2.6)^2)/size^2)
    +0.30*exp(-((x - 9.3)^2 + (y - 0.3)^2)/size^2)
    -0.27*exp(-((x - 19.9)^2 + (y + 0.1)^2)/size^2)
    -0.89*exp(-((x - 15.0)^2 + (y + 5.0)^2)/size^2)
    -0.45*exp(-((x - 10.9)^2 + (y + 9.8)^2)/size^2)
    -0.99*exp(-((x - 19.7)^2 + (y + 6.2)^2)/size^2)
    +0.06*exp(-((x - 1.2)^2 + (y - 3.8)^2)/size^2)
    +1.34*exp(-((x + 0.2)^2 + (y + 6.0)^2)/size^2)
    -0.49*exp(-((x - 10.7)^2 + (y + 2.6)^2)/size^2)
    -0.62*exp(-((x + 2.9)^2 + (y + 9.9)^2)/size^2)
    +0.49*exp(-((x + 3.1)^2 + (y - 6.6)^2)/size^2)
    +0.36*exp(-((x - 8.4)^2 + (y + 6.9)^2)/size^2)
    +0.11*exp(-((x - 7.2)^2 + (y + 4.6)^2)/size^2)
    -0.93*exp(-((x - 18.0)^2 + (y - 7.6)^2)/size^2)

initial:
  phase: 2*x
  amplitude: [exp(-(x + 16)^2/16 - y^2/64), 0]
  band: positive
times: [0, 20, 38]
