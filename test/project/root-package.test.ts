import { read } from '#test/manual';
import { succeed } from '#test/process';
import { rootDependencies } from '../../scripts/root-dependencies';
import { libraries, manifestOf } from '../../scripts/workspace';

const manifest = JSON.parse(read('package.json'));
const node = (...args) => succeed(process.execPath, args);
const ENTRIES = libraries.flatMap((folder) => {
  const { name, exports } = manifestOf(folder);
  return Object.keys(exports)
    .filter((subpath) => subpath !== './package.json')
    .map((subpath) => name + subpath.slice(1))
    .map((entry) => [`deferral/${entry.split('/').at(-1)}`, entry]);
});

test('the root depends on what it carries depends on (node scripts/root-dependencies.js mends this)', () => {
  const { dependencies, devDependencies } = manifest;
  expect({ dependencies, devDependencies }).toEqual(rootDependencies());
});

test.each(ENTRIES)('%s gives the very objects of %s, to require and to import', async (subpath, entry) => {
  const program = `
    const [own, required] = [require('${entry}'), require('${subpath}')];
    import('${subpath}').then((imported) => {
      console.log(Object.keys(own).filter((name) => required[name] !== own[name] || imported[name] !== own[name]));
    });`;
  expect(await node('-e', program)).toBe('[]\n');
});

test.each(['core', 'http', 'express', 'fastify', 'nestjs'])(
  'deferral/%s loads no Koa and no tsyringe',
  async (name) => {
    const program = `
    require('deferral/${name}');
    console.log(Object.keys(require.cache).filter((file) => /[\\\\/](@?koa|tsyringe)[\\\\/]/.test(file)));`;
    expect(await node('-e', program)).toBe('[]\n');
  },
);
