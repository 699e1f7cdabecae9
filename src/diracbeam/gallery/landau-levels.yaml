# Landau levels: where does a field put the levels of gapped graphene?
# It solves iħ ∂ψ/∂t = (v σ·(p + eA) + Δσ₃)ψ, whose levels are E² = Δ² + 2nħv²eB.
# Run it in a few seconds:
#     diracbeam spectrum landau-levels.yaml -o levels.nc
#     diracbeam plot levels.nc -o levels.png

units: {length: nm, time: fs, energy: meV, speed: 1e6}
mass: 30                       # half the gap

parameters: {B: 4}             # in tesla
sweep: {B: {start: 2, stop: 10, step: 2}}
magnetic_field: B

domain: [[-160, 160]]          # In Landau's gauge, one axis is enough.

initial:                       # narrow and off centre, so that it holds many levels
  amplitude: [exp(-(x - 14)^2/128), 0.5*exp(-(x - 14)^2/128)]

energies: {start: -160, stop: 160, points: 321}
times: {start: 0, stop: 500, step: 10}       # for `solve` and `observe` only
