units: {length: nm, time: fs, energy: eV, speed: 1e6}
mass: 0.02
domain: [[-300, 300], [-200, 200]]
boundary: open
electric_potential: 0.05*tanh(x/40)
magnetic_field: [0, 0, 0.1]
initial:
  phase: 0.2*x
  amplitude: [exp(-((x + 60)^2 + y^2)/2500), 0]
  band: positive
regions: {beyond: x > 0}
times: {start: -20, stop: 60, step: 40}
grid:
  x1: {start: -200, stop: 200, points: 64}
  x2: 0
