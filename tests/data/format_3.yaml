epsilon: 1
mass: 0
parameters: {valley: 1}
sweep: {valley: [1, -1]}
velocity: [0.9, 0.6]
tilt: [0, 0.3*valley]
vector_potential: [0, 0.3]
electric_potential: exp(-x^2/4)
domain: [-30, 8]
boundary: open
regions: {through: x > 0}
initial: {phase: x, amplitude: [exp(-(x + 16)^2/12), 0], band: positive}
energies: [0.7, 0.9, 1.1]
times: [0, 10]
grid: {x: {start: -30, stop: 8, points: 64}}
