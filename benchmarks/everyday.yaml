# Problems of the kinds that people bring, each with one right value at its last time.
#
# `right`     `of` names a region, the mean position along an axis (x1, x3) or the `positive` band.
#             The value is known to `within`; a position's error counts relative to `scale`.
#             It comes from a closed form where `from` gives one. Otherwise it is the limit of
#             Strang's splitting on finer and finer meshes and steps.
# `baseline`  The cheapest settings, of a few that were tried, with which `plain.py` is within about
#             1e-3. That takes only static fields in 1D and 2D.

box:  # A packet between two steep walls of mass.
  right: {of: x1, value: 0.0639, within: 1.0e-4, scale: 1.5}
  baseline: {shape: [1260], steps: 16000, ratio: 8}
  problem:
    epsilon: 1/32
    domain: [[-1.5, 1.5]]
    mass: 1 + 20*(abs(x) > 1)
    initial: {phase: 0.75*x, amplitude: [exp(-20*x^2), 0], band: positive}
    times: [0, 3.3]

bump:  # Strain in graphene, as a pseudo-magnetic field that bends one valley.
  right: {of: aside, value: 0.3473, within: 1.0e-4}
  baseline: {shape: [196, 196], steps: 368, margin: 30, ratio: 2}
  problem:
    units: {length: nm, time: fs, energy: eV, speed: 1e6}
    mass: 0
    parameters: {g: exp(-2*(x^2+y^2)/15^2)}
    domain: [[-150, 150], [-150, 150]]
    boundary: open
    vector_potential: [3*g*(x^2 - y^2), -6*g*x*y, 0]
    initial: {phase: 0.45*x, amplitude: [exp(-(x+70)^2/(4*10^2) - y^2/(4*20^2)), 0], band: positive}
    regions: {aside: y > 15}
    times: [0, 75, 150]

charge:  # Coulomb scattering in graphene, with the centre rounded off.
  right: {of: back, value: 0.01252, within: 1.0e-4}
  baseline: {shape: [160, 160], steps: 130, margin: 40, ratio: 2}
  problem:
    units: {length: nm, time: fs, energy: eV, speed: 1e6}
    mass: 0
    domain: [[-200, 200], [-200, 200]]
    boundary: open
    electric_potential: -0.3/sqrt(x^2 + y^2 + 1)
    initial: {phase: 0.3*x, amplitude: [exp(-((x+90)^2+(y-10)^2)/(4*15^2)), 0], band: positive}
    regions: {back: x < 0}
    times: [0, 100, 200]

device:  # A gentle p-n junction in a sample of 2 μm, at 50 mT.
  right: {of: through, value: 0.84128, within: 1.0e-5}
  baseline: {shape: [224, 80], steps: 150, margin: 200, ratio: 2}
  problem:
    units: {length: nm, time: fs, energy: meV, speed: 1e6}
    mass: 0
    magnetic_field: 0.05
    domain: [[-1000, 1000], [-1000, 1000]]
    boundary: open
    electric_potential: 100*(1 + tanh(x/20))
    initial: {phase: 100*x/(hbar*c), amplitude: [exp(-((x+500)^2+y^2)/(4*60^2)), 0], band: positive}
    regions: {through: x > 0}
    times: {start: 0, stop: 1200, points: 25}

klein:  # Klein tunnelling through a square barrier, 15° off its normal.
  right: {of: beyond, value: 0.8393, within: 2.0e-4}
  from: the barrier's transmission averaged over the packet's momenta
  baseline: {shape: [144, 60], steps: 240, margin: 120, ratio: 4}
  problem:
    units: {length: nm, time: fs, energy: eV, speed: 1e6}
    mass: 0
    parameters: {k: 0.08/(hbar*c), angle: 15*pi/180, g: exp(-((x + 260)^2 + y^2)/3600)}
    domain: [[-480, 150], [-420, 700]]
    boundary: open
    electric_potential: 0.16*(abs(x) < 50)
    initial: {phase: k*(x*cos(angle) + y*sin(angle)), amplitude: [g, exp(i*angle)*g]}
    regions: {beyond: x > 0}
    times: {start: 0, stop: 1400, step: 50}

landau:  # Beats between the lowest Landau levels of graphene.
  right: {of: x1, value: -3.416, within: 1.0e-4, scale: 120}
  baseline: {shape: [64, 64], steps: 6000}
  problem:
    units: {length: nm, time: fs, energy: eV, speed: 1e6}
    mass: 0
    magnetic_field: 10
    domain: [[-120, 120], [-120, 120]]
    initial: {phase: 0.3*x, amplitude: [exp(-(x^2+y^2)/(2*8^2)), exp(-(x^2+y^2)/(2*8^2))]}
    times: {start: 0, stop: 1000, points: 201}

laser:  # The push that an 800 nm pulse with a₀ = 1 gives a resting electron.
  right: {of: x1, value: 469.9928, within: 1.0e-6, scale: 1500}
  from: the classical drift ∫a²/2 du
  problem:
    units: {length: nm, time: fs, energy: eV, charge: -1}
    mass: 510998.95
    parameters: {A0: 1.704509e6, k: 2*pi/800, u: x - c*t + 6000}
    domain: [[-500, 2500]]
    vector_potential: [0, A0*exp(-(u/1500)^2)*cos(k*u), 0]
    initial: {amplitude: [exp(-x^2/(4*20^2)), 0, 0, 0], band: positive}
    times: {start: 0, stop: 45, points: 46}

pairs:  # Pair creation by Sauter's pulse, a uniform field that goes as sech² of the time.
  right: {of: positive, value: 0.0027, within: 1.0e-4}
  from: Sauter's probability averaged over the packet's momenta
  problem:
    epsilon: 1
    domain: [[-300, 300]]
    vector_potential: [-0.5*4*(1 + tanh((t - 40)/4)), 0, 0]
    initial: {phase: -2*x, amplitude: [0, exp(-x^2/(4*20^2))], band: negative}
    times: [0, 80]

ring:  # The chiral state on a circle where the mass changes sign.
  right: {of: x1, value: 0.0026, within: 1.0e-4, scale: 1.8}
  baseline: {shape: [80, 80], steps: 9600}
  problem:
    epsilon: 0.01
    mass: (x^2 + y^2 - 1)/2
    domain: [[-1.8, 1.8], [-1.8, 1.8]]
    initial: {amplitude: [exp(-(x^2 + (y-1)^2)/(2*epsilon)), -exp(-(x^2 + (y-1)^2)/(2*epsilon))]}
    times: {start: 0, stop: 6.28, points: 9}

slits:  # Young's experiment, with a screen made of mass.
  right: {of: through, value: 0.403, within: 5.0e-4}
  baseline: {shape: [375, 375], steps: 884, margin: 8, ratio: 4}
  problem:
    epsilon: 1
    mass: 4*(abs(x) < 1)*(abs(abs(y) - 5) > 2)
    domain: [[-36, 14], [-26, 26]]
    boundary: open
    initial: {phase: 1.5*x, amplitude: [exp(-(x + 17)^2/36 - y^2/80), exp(-(x + 17)^2/36 - y^2/80)]}
    regions: {through: x > 0}
    times: [0, 20, 40]

superlattice:  # Supercollimation by a Kronig-Penney potential on graphene.
  right: {of: ahead, value: 0.849, within: 2.0e-4}
  baseline: {shape: [384, 40], steps: 350, margin: 80, ratio: 4}
  problem:
    units: {length: nm, time: fs, energy: eV, speed: 1e6}
    mass: 0
    domain: [[-500, 500], [-400, 400]]
    boundary: open
    electric_potential: 0.2*sign(sin(2*pi*x/20))
    initial: {phase: 0.02*x, amplitude: [exp(-(x^2+y^2)/(4*25^2)), exp(-(x^2+y^2)/(4*25^2))]}
    regions: {ahead: x > 280}
    times: [0, 350]

tunnelling:  # A free electron of 1 eV at a Gaussian barrier of 0.9 eV.
  right: {of: beyond, value: 0.85454, within: 1.0e-5}
  baseline: {shape: [2560], steps: 1751, ratio: 4}
  problem:
    units: {length: nm, time: fs, energy: eV}
    mass: 510998.95
    electric_potential: 0.9*exp(-(x - 200)^2)
    domain: [[-200, 700]]
    initial: {phase: 1010.93961*x/(hbar*c), amplitude: [exp(-x^2/1600), 0], band: positive}
    regions: {beyond: x > 200}
    times: [700]

vortex:  # A twisted electron in a microscope's lens: 200 keV, along 2 T.
  right: {of: x3, value: 2084500.3, within: 1.0e-6, scale: 2084500}
  from: the group velocity times the time
  problem:
    units: {length: nm, time: ps, energy: eV}
    mass: 510998.95
    magnetic_field: [0, 0, 2]
    parameters: {p: sqrt(2e5^2 + 2*2e5*510998.95)}
    domain: [[-200, 200], [-200, 200], [-600, 600]]
    initial: {phase: p*z/(hbar*c), amplitude: [(x + i*y)*exp(-(x^2+y^2)/36^2 - z^2/(4*50^2)), 0, 0, 0], band: positive}
    times: [0, 5, 10]
