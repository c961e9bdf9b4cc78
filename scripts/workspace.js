const { readdirSync } = require('node:fs');
const { join } = require('node:path');

const root = join(__dirname, '..');

module.exports = { root, libraries: readdirSync(join(root, 'packages')).map((name) => `packages/${name}`) };
