# Every rule of the workflow, at the least cost.
paper:
  example1:
    problem: config/problems/example1.yaml
    epsilons: [1/256, 1/512]
    methods: [lagrangian]
    changes:
      grid: {x1: &quarter {start: -1/4, stop: 1/4, points: 64}, x2: *quarter, x3: 0}
    reference: {method: at_rest}
  example2:
    problem: config/problems/example2_3d.yaml
    methods: [lagrangian]
    changes:
      grid: {x1: &half {start: -1/2, stop: 1/2, points: 128}, x2: *half, x3: 0}
    reference:
      problem: config/problems/example2.yaml
      changes: {grid: {x1: *half, x2: *half}}
  example3: &figure4
    problem: config/problems/example3.yaml
    epsilons: [1/128]
    methods: [lagrangian]
    changes: {times: [0, 1, 2], grid: {x1: *half, x2: *half, x3: 0}}
    reference: none
  example3_steeper: *figure4
eulerian:
  caustic:
    problem: config/problems/caustic.yaml
    epsilons: [1/128]
    methods: [eulerian, lagrangian]
    reference: {settings: {tolerance: 1e-3}}
    extras: [folding, refinement, uniformity]
accuracy:
  trap:
    problem: config/problems/trap1d.yaml
    epsilons: [1/128]
    long_epsilons: [1/256]
    reference: {settings: {tolerance: 1e-4}, check: {time_step: epsilon/4}}
cost:
  trap:
    problem: config/problems/trap1d.yaml
    epsilons: [1/128]
    methods: [lagrangian, spectral]
    reference: none
    extras: [sampling, grid_memory]
studies:
  mine:
    title: "<script>alert(1)</script> 50% $x_{$ \\input{a} | {wildcards}"
    problem: config/problems/trap1d.yaml
    shards: 2
    extras: [snapshots, animation]
