packages: []

ignoredBuiltDependencies:
  - msgpackr-extract
