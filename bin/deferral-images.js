#!/usr/bin/env node
require('../dist/images');
