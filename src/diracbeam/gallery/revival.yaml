# Collapse and revival: a packet spreads round its orbit, and forty periods later it gathers again.
# It solves iε ∂ψ/∂t = (σ₁p − σ₂x)ψ: graphene in a magnetic field, whose levels ±√(2nε) are uneven.
# Run it in a few seconds; the default method gets there too, by restarting its beams:
#     diracbeam observe revival.yaml -o series.nc --method auto --tolerance 1e-2
#     diracbeam plot series.nc -o revival.png --quantity mean_position

epsilon: 1/40
mass: 0
domain: [-2.5, 2.5]
vector_potential: [0, x, 0]
initial:
  amplitude: [exp(-(x - 1)^2/(2*epsilon)), 0]
times: {start: 0, stop: 290, step: 0.8}
