# Sauter's step: a massive particle passes a step higher than the gap, into the other band.
# It solves i ∂ψ/∂t = (σ₁p + σ₃ + V)ψ, for which Sauter (1931) gave the transmission.
# Run it in a few seconds:
#     diracbeam solve sauter.yaml -o step.nc --method spectral
#     diracbeam plot step.nc -o step.png --outline --time 80

epsilon: 1
parameters: {height: 4, a: 0.5, k: 1.2, sigma: 6}
domain: [-95, 45]
boundary: open
electric_potential: height*(1 + tanh(x/a))/2   # height*(x > 0) is Klein's step

initial:
  phase: k*x
  amplitude: [exp(-(x + 45)^2/(4*sigma^2)), 0]
  band: positive

regions: {beyond: x > 0}
times: {start: 0, stop: 130, step: 5}
