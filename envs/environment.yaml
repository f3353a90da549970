# For snakemake --software-deployment-method conda. Jobs take reweigh itself from the workflow.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python >=3.11,<3.14
  - matplotlib-base >=3.10
  - netcdf4 >=1.7
  - numpy >=2.2
  - openpyxl >=3.1
  - pandas >=2.2
  - pyyaml >=6
  - scipy >=1.15
  - xarray >=2025.1
