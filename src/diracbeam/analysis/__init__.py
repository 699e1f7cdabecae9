"""What is measured on solutions: errors, convergence rates and observables."""
