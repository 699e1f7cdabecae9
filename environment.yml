# For conda users, in a clone:
#     conda env create && conda activate diracbeam
#     pip install --no-deps --no-build-isolation --editable .    # the command and the import
# diracbeam itself is not listed: Snakemake builds a rule's environment from a copy of this file,
# away from the clone, and the workflow puts src on the path.
# A test keeps this list in step with pyproject.toml.
name: diracbeam
# No `nodefaults`: conda 26.7 fetches it as a channel, which a mirror of conda-forge lacks.
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - ducc0>=0.36    # optional, and under the GPL
  - hypothesis>=6.100
  - ipykernel>=6.29
  - jinja2>=3.1
  - jupyter_client>=8.6
  - llvmlite>=0.44,<0.51
  - matplotlib-base>=3.10    # without Qt
  - mypy>=1.11
  - netcdf4>=1.7
  - numba>=0.61,<0.69
  - numpy>=2.0
  - packaging>=24
  - pandas>=2.2
  - pillow>=10.0
  - pint>=0.24.4
  - pip
  - psutil>=6.0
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
  - pip:    # conda-forge lacks these
      - snakefmt>=0.11
      - snakemake>=9.27
      - snakemake-executor-plugin-slurm>=2.1
