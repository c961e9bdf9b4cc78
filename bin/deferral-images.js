#!/usr/bin/env node
require('@deferral/image-server/cli');
