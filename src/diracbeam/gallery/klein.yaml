# Klein tunnelling in graphene: a packet passes a barrier twice as high as its energy.
# It solves iħ ∂ψ/∂t = (v σ·p + V)ψ. Head-on nothing is reflected; at 15° a sixth is.
# Run it in a second or two:
#     diracbeam observe klein.yaml -o series.nc
#     diracbeam plot series.nc -o transmission.png --quantity region_probability

units: {length: nm, time: fs, energy: eV, speed: 1e6}   # the speed in m/s
mass: 0

parameters:
  energy: 0.08
  k: energy/(hbar*c)           # with `units`, hbar and c are known, in those units
  angle: 15*pi/180
  sigma: 30
  width: 100
  height: 0.16

domain: [[-480, 150], [-420, 700]]
boundary: open                 # what leaves is absorbed, and still counts for its region
electric_potential: height*(abs(x) < width/2)

initial:
  phase: k*(x*cos(angle) + y*sin(angle))      # in radians
  amplitude:                                  # two components, one for each sublattice
    - exp(-((x + 260)^2 + y^2)/(4*sigma^2))
    - exp(i*angle - ((x + 260)^2 + y^2)/(4*sigma^2))

regions: {beyond: x > 0}       # a little runs along inside the barrier, and leaks to both sides
times: {start: 0, stop: 1400, step: 50}
