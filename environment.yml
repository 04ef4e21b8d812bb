# What a build in conda needs. docs/install.md has the commands.
name: equirisk
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python>=3.10,<3.15
  - numpy>=1.24
  - eigen>=3.4
  - pybind11>=2.13
  - scikit-build-core>=0.10
  - cmake>=3.20
  - ninja
  - cxx-compiler
  - pip
