# A wave packet in a magnetic field and a trap. It solves
#     iε ∂ψ/∂t = (α·(−iε∇ − A) + β + V) ψ,    ψ(0) = amplitude · exp(i phase/ε).
# Run it in a few seconds:
#     diracbeam solve problem.yaml -o solution.nc
#     diracbeam plot solution.nc -o density.png

epsilon: 1/512                 # the semi-classical parameter; --epsilon overrides it

parameters:                    # optional names for use in any formula
  d: 0.08
  B: 1

domain: [[-1, 1], [-1, 1]]     # one interval for each of 1 to 3 axes; it holds the initial data

# Formulas use x1, x2, x3 (or x, y, z), + - * / ^, pi, i and the usual functions.
electric_potential: (x1^2 + x2^2)/10      # V; may depend on t; default 0
vector_potential: [-B*x2/2, B*x1/2, 0]    # A; always three components; default 0

initial:
  phase: 0.3*x1                # its gradient is the momentum; default 0
  amplitude: [exp(-(x1^2 + x2^2)/(4*d^2)), 0, 0, 0]   # four complex components
  band: positive               # positive, negative, or both (the default: no projection)

times: [0, 0.75, 1.5]

# Optional. By default the grid is the domain, fine enough for the solution.
# grid:
#   x1: {start: -0.5, stop: 0.5, points: 256}   # stop is excluded
#   x2: 0                                       # a number takes a slice
