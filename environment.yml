# For conda users: conda env create && conda activate diracbeam
# A test keeps this list in step with pyproject.toml.
name: diracbeam
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - hypothesis>=6.100
  - jinja2>=3.1
  - matplotlib>=3.10
  - mypy>=1.11
  - netcdf4>=1.7
  - numba>=0.61
  - numpy>=2.0
  - packaging>=24
  - pandas>=2.2
  - pillow>=10.0
  - psutil>=6.0
  - pydantic>=2.9
  - pytest-xdist>=3.6
  - pytest>=8.0
  - pyyaml>=6.0
  - ruff>=0.6
  - scipy>=1.14
  - setuptools>=77
  - sympy>=1.13
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xarray>=2025.1
  - pip
  - pip:
      - ducc0>=0.36
      - snakefmt>=0.11
      - snakemake-executor-plugin-slurm>=1.0
      - snakemake>=9.27
      - -e .
