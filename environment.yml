# The dependencies of pyproject.toml, for conda. A test keeps the two in step.
name: cawola
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - python-build>=1.2
  - click>=8.2
  - cloudpickle>=3.0
  - distributed>=2025.1
  - hatchling>=1.27
  - invoke>=2.2
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - joblib>=1.5
  - jupyterlab>=4.2
  - jupytext>=1.16
  - matplotlib>=3.9
  - mypy>=1.14
  - myst-nb>=1.1
  - nbclient>=0.10
  - nbformat>=5.10
  - nbval>=0.11
  - numpy>=2.0
  - pandas-stubs>=2.2
  - pandas>=2.2
  - papermill>=2.6
  - pillow>=10.0
  - pytest>=8.3
  - ruff>=0.9
  - scipy>=1.14
  - sphinx-book-theme>=1.1
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - types-tqdm>=4.66
  - pip:
      - scipy-stubs>=1.14
      - sphinx-mathjax-offline>=0.0.2
      - -e .
