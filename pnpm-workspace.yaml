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
  - koffi
  - msgpackr-extract
  - unrs-resolver

# What the tests and the release checks need at the root. An install from git fetches all that the root's package.json
# lists, so these stand here, where only pnpm looks. After a change: npx pnpm@10 install --no-frozen-lockfile
packageExtensions:
  deferral:
    dependencies:
      "@arethetypeswrong/cli": ^0.18.5
      "@azure/core-lro": ~3.3.1
      "@biomejs/biome": ^2.6.11
      "@deferral/core": ^0.1.0
      "@deferral/express": ^0.1.0
      "@deferral/fastify": ^0.1.0
      "@deferral/image-server": ^0.1.0
      "@deferral/koa": ^0.1.0
      "@deferral/metrics": ^0.1.0
      "@deferral/nestjs": ^0.1.0
      "@deferral/pg": ^0.1.0
      "@deferral/redis": ^0.1.0
      "@deferral/threads": ^0.1.0
      "@fastify/cors": ^11.4.3
      "@hono/node-server": ^1.19.0
      "@jest/test-sequencer": ^30.5.2
      "@koa/cors": ^5.0.0
      "@microsoft/api-extractor": ^7.61.0
      "@nestjs/platform-express": ^11.1.0
      "@nestjs/platform-fastify": ^11.1.0
      "@opentelemetry/api": ~1.9.0
      "@opentelemetry/context-async-hooks": ^2.0.0
      "@opentelemetry/sdk-trace-base": ^2.0.0
      "@seriousme/openapi-schema-validator": ^2.11.0
      "@swc/core": ^1.16.31
      "@swc/jest": ^0.2.39
      "@types/compression": ^1.8.0
      "@types/cors": ^2.8.17
      "@types/jest": ^30.0.0
      "@types/supertest": ^7.2.1
      "@types/ws": ^8.18.0
      "@valibot/to-json-schema": ^1.8.0
      arktype: ^2.2.10
      compression: ^1.8.0
      cors: ^2.8.5
      eventsource: ^4.1.1
      express4: npm:express@^4.21.0
      fast-check: ^4.11.1
      hono: ^4.10.0
      jest: ^30.5.2
      koa-compress: ^5.2.2
      koa-conditional-get: ^3.0.0
      koa2: npm:koa@^2.16.0
      openapi-fetch: ^0.17.0
      openapi-typescript: ^7.13.0
      playwright-core: ^1.66.1
      publint: ^0.3.25
      supertest: ^7.1.0
      ts-node: ^10.9.2
      tsx: ^4.23.16
      valibot: ^1.5.0
      ws: ^8.18.0
