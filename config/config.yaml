# Which problems are solved, by which methods and at which epsilon. README.md, beside this file, lists the keys.
# Only `snakemake everything` solves the `long_epsilons`.

targets: [paper, eulerian, accuracy, cost, graphene, studies, sweeps, gallery]   # what plain `snakemake` builds
survey: 200                                     # random problems on which `everything` measures `auto`

studies:                                        # your own, built by `snakemake studies`
#  my_packet:
#    problem: config/problems/my_packet.yaml
#    epsilons: [1/128, 1/256, 1/512]

sweeps:                                         # and your sweeps and spectra, by `snakemake sweeps`
#  my_strip:
#    problem: config/problems/my_strip.yaml

paper:
  example1:
    problem: config/problems/example1.yaml
    epsilons: [1/256, 1/512, 1/1024, 1/2048]
    methods: [lagrangian]
    changes:
      grid:
        x1: {start: -1/4, stop: 1/4, points: 128}
        x2: {start: -1/4, stop: 1/4, points: 128}
        x3: 0
    reference: {method: at_rest}
  example2:
    problem: config/problems/example2_3d.yaml
    epsilons: [1/512, 1/1024, 1/2048, 1/4096]
    methods: [lagrangian]
    changes:
      grid:
        x1: &side {start: -3/8, stop: 3/8, points: 384}
        x2: *side
        x3: 0
    reference:
      problem: config/problems/example2.yaml
      changes: {grid: {x1: *side, x2: *side}}
      settings: {tolerance: 1e-4}
  example3: &figure4
    title: Example 3
    problem: config/problems/example3.yaml
    epsilons: [1/512]
    methods: [lagrangian]
    changes: &nine_slices
      times: [0, 1, 2, 3, 4, 5, 6, 7, 8]
      grid:
        x1: {start: -0.4, stop: 0.4, points: 192}
        x2: {start: -0.4, stop: 0.4, points: 192}
        x3: 0
    reference: none
  example3_steeper:                             # would the paper's caption fit V without its half?
    <<: *figure4
    title: Example 3 with V = |x|²
    changes: {<<: *nine_slices, electric_potential: x1^2 + x2^2 + x3^2}

eulerian:
  check-case:
    title: Both bands in fields (1D)
    problem: config/problems/check-case.yaml
    epsilons: [1/128, 1/256, 1/512, 1/1024]
    methods: &both [eulerian, lagrangian]
    reference: &modest {settings: {tolerance: 1e-4}}
    extras: [refinement]
  caustic:
    title: A focusing packet (1D)
    problem: config/problems/caustic.yaml
    epsilons: [1/256, 1/512, 1/1024, 1/2048]
    methods: *both
    reference: *modest
    extras: [folding, refinement]
  example2:
    title: Example 2
    problem: config/problems/example2.yaml
    methods: *both
    changes: {times: [0.56]}
    reference: *modest
  crossed_fields:
    title: Crossed fields (2D)
    problem: config/problems/crossed_fields.yaml
    methods: *both
    reference: *modest
  example3:
    title: Example 3
    problem: config/problems/example3.yaml
    epsilons: [1/128]
    methods: *both
    changes: {times: [1]}
    reference: {settings: {tolerance: 1e-2}}
  defocusing:
    title: Rays that part (1D)
    problem: config/problems/defocusing.yaml
    methods: *both
    reference: {settings: {tolerance: 1e-3}}
    extras: [uniformity]

accuracy:
  example1:
    title: Example 1
    problem: config/problems/example1.yaml
    epsilons: [1/256, 1/512, 1/1024, 1/2048]
    methods: &old_and_new [corrected, lagrangian]
    reference: {settings: {tolerance: 1e-7}, check: {mesh_points: 128}}
  example2:
    title: Example 2
    problem: config/problems/example2.yaml
    epsilons: [1/512, 1/1024]
    long_epsilons: [1/2048, 1/4096]
    methods: *old_and_new
    changes: {domain: [[-0.7, 0.7], [-0.7, 0.7]]}
    reference: {settings: {tolerance: 1e-7}}
  example3:
    title: Example 3
    problem: config/problems/example3.yaml
    long_epsilons: [1/512]
    methods: *old_and_new
    changes: {domain: [[-0.5, 0.5], [-0.5, 0.5], [-0.4, 0.4]]}
    memory_mb: 3000
    # The trap expels the negative band, so a layer round the domain absorbs it. The check is
    # coarser in its step, its mesh and its layer at once. Its step is over √2 times as long, so at
    # second order the two differ by more than the reference's own error.
    reference:
      settings:
        tolerance: 1e-3
        order: 2
        time_step: 1.15*epsilon
        mesh_points: [144, 144, 108]
        absorber: 0.1
      check: {time_step: 1.65*epsilon, mesh_points: [140, 140, 100], absorber: 0.09}
      threads: 2
  cyclotron:
    title: Cyclotron orbit (2D)
    problem: config/problems/cyclotron.yaml
    epsilons: [1/128, 1/256]
    long_epsilons: [1/512]
    methods: *old_and_new
    reference: &fine {settings: {tolerance: 10*epsilon^2}}   # falls as the corrected beams' error does
  crossed_fields:
    title: Crossed fields (2D)
    problem: config/problems/crossed_fields.yaml
    epsilons: [1/128, 1/256, 1/512]
    methods: *old_and_new
    reference: *fine
  twisted_field:
    title: Twisted field (3D)
    problem: config/problems/twisted_field.yaml
    epsilons: [1/32, 1/64, 1/128]
    long_epsilons: [1/256]
    methods: *old_and_new
    reference: {settings: {tolerance: epsilon^2}}
  driven:
    title: Driving field (1D)
    problem: config/problems/driven.yaml
    epsilons: [1/128, 1/256, 1/512]
    methods: *old_and_new
    reference: *fine
  caustic:
    title: A focusing packet (1D)
    problem: config/problems/caustic.yaml
    epsilons: [1/256, 1/512, 1/1024]
    methods: *old_and_new
  order_1d:                                     # short times bring the asymptotic range in reach
    title: Both bands in fields (1D)
    problem: config/problems/check-case.yaml
    epsilons: [1/1024, 1/2048, 1/4096]
    long_epsilons: [1/8192, 1/16384]
    methods: [lagrangian]
    changes: {times: [0.5]}
    reference: {settings: {tolerance: 1e-4}}
  order_2d:
    title: Crossed fields (2D)
    problem: config/problems/crossed_fields.yaml
    epsilons: [1/1024, 1/2048, 1/4096]
    long_epsilons: [1/8192]
    methods: [lagrangian]
    changes: {times: [0.2]}
    reference: {settings: {tolerance: 5e-4}}
  long_trap:
    title: An anharmonic trap (1D)
    problem: config/problems/long-trap.yaml
    epsilons: [1/256]
    long_epsilons: [1/512, 1/1024, 1/2048]
    changes: {times: [1.25, 2.5, 5, 10, 20, 30, 40]}
    # The trap expels the faint negative band, so a layer round the domain absorbs it.
    reference:
      settings: {tolerance: 1e-3, order: 6, time_step: 1.7*epsilon, mesh_points: 3/epsilon, absorber: 0.2}
    extras: [restarts]
  example3_film:
    title: Example 3
    problem: config/problems/example3.yaml
    changes:
      times: [0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 2.75, 3, 3.25, 3.5, 3.75, 4,
              4.25, 4.5, 4.75, 5, 5.25, 5.5, 5.75, 6, 6.25, 6.5, 6.75, 7, 7.25, 7.5, 7.75, 8]
      grid: {x1: &frame {start: -0.4, stop: 0.4, points: 80}, x2: *frame, x3: 0}
    reference: none
    extras: [animation]

graphene:
  junction:
    title: A p-n junction
    problem: config/problems/junction.yaml
    epsilons: [1/512, 1/1024]
    long_epsilons: [1/2048, 1/4096]
    methods: [corrected, spectral]
    changes: {grid: {x1: {start: -2, stop: 1.2, points: 2048}, x2: {start: -0.5, stop: 0.5, points: 128}}}
    # Strang's splitting is the grid's fastest here, and this step gives it the error of `corrected`.
    settings: {spectral: {order: 2, time_step: 0.07*sqrt(epsilon), tolerance: 2e-3}}
    reference: {settings: {tolerance: 4e-5}}
  oblique:
    title: A p-n junction
    problem: config/problems/junction.yaml
    epsilons: [1/512]
    methods: []
    reference: none
    extras: [angles]
  lens:
    title: A p-n lens
    problem: config/problems/pn-lens.yaml
    reference: none
    extras: [snapshots]

cost:                                           # each solve here takes every core
  beams_1d:
    problem: config/problems/trap1d.yaml
    epsilons: [2^-7, 2^-10, 2^-13, 2^-16, 2^-19]
    long_epsilons: [2^-22]
    methods: *old_and_new
    reference: none
  grid_1d:
    problem: config/problems/trap1d.yaml
    epsilons: [2^-7, 2^-10, 2^-12, 2^-13]
    long_epsilons: [2^-15, 2^-16, 2^-17]
    methods: [spectral]
    settings: &strang {spectral: {order: 2, time_step: epsilon, tolerance: 1e-2}}   # the paper's
    reference: none
  beams_2d:
    problem: config/problems/trap2d.yaml
    epsilons: [2^-7, 2^-9, 2^-10, 2^-11, 2^-12, 2^-13]
    long_epsilons: [2^-14]
    methods: *old_and_new
    reference: none
  grid_2d:
    problem: config/problems/trap2d.yaml
    epsilons: [2^-7, 2^-8, 2^-9, 2^-10]
    long_epsilons: [2^-11, 2^-12]
    methods: [spectral]
    settings: *strang
    reference: none
  beams_3d:
    problem: config/problems/example3.yaml
    epsilons: [1/128, 1/256, 1/512, 1/724, 1/1024]
    long_epsilons: [1/1448, 1/2048]
    methods: *old_and_new
    changes: {times: [1]}
    memory_mb: 4000
    reference: none
  line_3d:                                      # little to sum, so smaller epsilon is in reach
    problem: config/problems/example3.yaml
    long_epsilons: [1/4096, 1/8192, 1/16384]
    methods: *old_and_new
    changes: {times: [1], grid: {x2: -0.05, x3: 0}}
    memory_mb: 4000
    reference: none
  slice_guided:
    problem: config/problems/example3.yaml
    epsilons: [1e-7, 1e-8]
    long_epsilons: [1e-5, 1e-6]
    changes: &slice {times: [1], grid: {x1: &coarse {start: -0.4, stop: 0.4, points: 128}, x2: *coarse, x3: 0}}
    reference: none
  slice_lattice:
    problem: config/problems/example3.yaml
    epsilons: [1e-3, 3e-4]
    long_epsilons: [1e-4, 5e-5]
    changes: *slice
    settings: {corrected: {spacing: sqrt(epsilon), width: 1}}   # a given spacing keeps the lattice
    memory_mb: 4000
    reference: none
  grid_3d:
    problem: config/problems/example3.yaml
    epsilons: [1/128, 1/181, 1/256]
    long_epsilons: [1/512, 1/724, 1/1024]
    methods: [spectral]
    changes: {times: [1]}
    memory_mb: 4000
    settings: *strang
    reference: none
  beyond_grids:
    title: Example 3 on the slice x₃ = 0
    problem: config/problems/example3.yaml
    epsilons: [1/512]
    long_epsilons: [1/8192]
    methods: *old_and_new
    changes: {grid: {x3: 0}}
    memory_mb: 4000
    reference: none
    extras: [snapshots, grid_memory]
  sampling:
    title: Both bands in fields (1D)
    problem: config/problems/check-case.yaml
    epsilons: [1/256, 1/1024]
    long_epsilons: [1/4096]
    methods: []
    reference: none
    extras: [sampling]
