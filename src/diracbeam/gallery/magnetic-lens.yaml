# A magnetic lens: a real electron of 1 keV, whose wavelength is 0.04 nm, comes to a focus.
# It solves iħ ∂ψ/∂t = (c α·(p − qA) + mc²β)ψ in 3D, in Glaser's bell-shaped field on the axis.
# Run it in a few seconds; a grid would need 10¹⁴ points:
#     diracbeam solve magnetic-lens.yaml -o focus.nc --tolerance 1e-2
#     diracbeam plot focus.nc -o focus.png

units: {length: nm, time: ps, energy: eV, charge: -1}
mass: 510998.95                # the rest energy
vector_potential: [-y*field/2, x*field/2, 0]    # in tesla times nm

parameters:
  a: 50000                     # the lens's half width
  field: 4/(1 + (z/a)^2)       # in tesla
  momentum: sqrt(1000^2 + 2*1000*510998.95)     # times c, in eV

domain: [[-4000, 4000], [-4000, 4000], [-190000, 130000]]
initial:
  phase: momentum*z/(hbar*c)
  amplitude: [exp(-(x^2 + y^2)/(4*500^2) - (z + 150000)^2/(4*4000^2)), 0, 0, 0]
  band: positive

regions: {aperture: x^2 + y^2 < 200^2}
times: [8.6]                   # short of the focus, which is at z = 44700
grid:                          # far coarser than the wavelength, of which a warning will remind you
  x: {start: -900, stop: 900, points: 80}
  y: 0
  z: {start: -3000, stop: 25000, points: 96}
