packages:
  - packages/*
  - examples/*

# Siblings are named by plain version, so that npm can read the same manifests.
linkWorkspacePackages: true

# These ship prebuilt binaries as optional dependencies; their install scripts add nothing.
ignoredBuiltDependencies:
  - "@parcel/watcher"
  - "@swc/core"
  - esbuild
  - msgpackr-extract
  - unrs-resolver
