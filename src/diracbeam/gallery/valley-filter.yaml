# A valley filter: can a plain gate tell the two valleys of a tilted cone apart?
# It solves iħ ∂ψ/∂t = (v₁σ₁p₁ + v₂σ₂p₂ ± wp₂ + V)ψ. The tilt moves the energies that the gate
# blocks up in one valley and down in the other.
# Run it in a few seconds:
#     diracbeam spectrum valley-filter.yaml -o filter.nc
#     diracbeam plot filter.nc -o filter.png

units: {length: nm, time: fs, energy: meV, speed: 1e6}
mass: 0

parameters: {valley: 1, k2: 0.06}            # k2 is the wavenumber along the gate, in 1/nm
sweep: {valley: [1, -1]}
velocity: [0.9, 0.6]
tilt: [0, 0.3*valley]
vector_potential: [0, 658.2119569*k2]        # ħk₂/e in T nm
electric_potential: 120*(abs(x) < 40)

domain: [[-280, 60]]
boundary: open
regions: {through: x > 0}

initial:
  phase: 0.2*x
  amplitude: [exp(-(x + 160)^2/(4*12^2)), 0]
  band: positive

energies: {start: 70, stop: 170, points: 201}
times: [0, 150, 300]           # for `solve` and `observe` only
