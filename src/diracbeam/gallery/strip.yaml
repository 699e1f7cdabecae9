# A gated strip: how well does graphene conduct where it has no carriers?
# It solves i ∂ψ/∂t = (σ₁p + σ₂q + V)ψ, with lengths in the strip's L and energies in ħv/L.
# The conductivity is (4e²/πh) ∫T dq, and at zero energy T is sech²q.
# Run it in a few seconds:
#     diracbeam spectrum strip.yaml -o strip.nc
#     diracbeam plot strip.nc -o strip.png

epsilon: 1
mass: 0

parameters: {q: 0, doping: 25}
sweep: {q: {start: 0, stop: 6, step: 0.4}}   # the wavenumber along the contacts
vector_potential: [0, -q]                    # A constant A₂ gives the wave that wavenumber.
electric_potential: -doping*(abs(x) > 1/2)   # The leads are heavily doped.

domain: [[-3.6, 0.8]]
boundary: open
regions: {through: x > 0}

initial:                       # short, so that it holds all the energies
  phase: (doping + 1)*x
  amplitude: [exp(-4*(x + 2)^2), 0]
  band: positive

energies: {start: 0, stop: 2.5, points: 51}
times: [0, 2, 4]               # for `solve` and `observe` only
