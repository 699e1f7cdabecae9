# A gate from a file: electrons in gapped graphene cross a step read from a CSV in µm and mV.
# It solves iħ ∂ψ/∂t = (v σ₁p + Δσ₃ + qΦ)ψ. The samples in gate.csv are dense at the gate's edge,
# and follow Φ = −20 mV (1 + tanh(x/30 nm)), so Sauter's formula gives the transmission.
# `diracbeam example gate -o gate.yaml` writes both files. Run it in a few seconds:
#     diracbeam observe gate.yaml -o series.csv --method spectral
#     diracbeam plot series.csv -o transmission.png --quantity region_probability

units: {length: nm, time: fs, energy: eV, speed: 1e6, charge: -1}
mass: 0.01                             # Δ, half the gap
electric_potential: {file: gate.csv}   # Its µm become nm, and its mV the energy qΦ.

parameters: {k: 0.018, sigma: 400}
domain: [-6000, 3000]
boundary: open

initial:
  phase: k*x
  amplitude: [exp(-(x + 3000)^2/(4*sigma^2)), 0]
  band: positive

regions: {beyond: x > 0}
times: {start: 0, stop: 9000, step: 300}
