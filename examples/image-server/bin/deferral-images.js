#!/usr/bin/env node
// A package manager links this before the build has made dist.
require('../dist/main.js');
