# Spin precession: an electron of 300 keV in electric and magnetic fields, in 3D.
# It solves iħ ∂ψ/∂t = (c α·(p − qA) + mc²β + V)ψ. The spin follows the equation of Bargmann,
# Michel and Telegdi with g = 2. Run it in a few seconds:
#     diracbeam observe spin-precession.yaml -o spin.nc
#     diracbeam plot spin.nc -o spin.png --quantity spin

units: {length: um, time: ps, energy: keV, charge: -1}
mass: 510.99895                # the rest energy
magnetic_field: [10, 0, 0]     # in tesla
electric_potential: 0.3*x + 0.9*y      # the potential energy

parameters:
  momentum: sqrt(300^2 + 2*300*510.99895)     # times c, in keV

domain: [[-250, 50], [-300, 400], [-400, 400]]
initial:
  phase: momentum*z/(hbar*c)
  amplitude: [exp(-(x^2 + y^2 + z^2)/(4*0.5^2)), 0, 0, 0]    # the spin points along z
  band: positive
times: {start: 0, stop: 6, step: 0.2}
