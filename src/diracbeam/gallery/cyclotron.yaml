# Cyclotron motion: an electron of 100 keV circles in a field of 100 tesla.
# It solves iħ ∂ψ/∂t = (c α·(p − qA) + mc²β)ψ. The radius is p/qB and the period 2πγm/qB.
# Run it in a few seconds:
#     diracbeam observe cyclotron.yaml -o orbit.nc
#     diracbeam plot orbit.nc -o orbit.png

units: {length: um, time: fs, energy: keV, charge: -1}
mass: 510.99895                # the rest energy
magnetic_field: [0, 0, 100]    # in tesla

parameters:
  momentum: sqrt(100^2 + 2*100*510.99895)     # times c, in keV
  sigma: 0.1

domain: [[-15, 15], [-5, 28]]
initial:
  phase: momentum*x/(hbar*c)
  amplitude: [exp(-(x^2 + y^2)/(4*sigma^2)), 0]
  band: positive
times: {start: 0, stop: 430, step: 10}
