# Zitterbewegung: the two bands of a free packet interfere, and its centre trembles.
# It solves i ∂ψ/∂t = (σ₁p + σ₃)ψ, for the packet of Thaller, arXiv:quant-ph/0409079.
# Run it in a few seconds:
#     diracbeam observe zitterbewegung.yaml -o series.csv --method spectral
#     diracbeam plot series.csv -o trembling.png --quantity mean_position

epsilon: 1
domain: [-80, 80]
initial:
  amplitude: [exp(-x^2/16), exp(-x^2/16)]
times: {start: 0, stop: 50, step: 0.25}
