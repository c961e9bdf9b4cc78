import { run } from '#test/process';

const loadedBy = async (name) => {
  const script = `require('@deferral/${name}'); console.log(Object.keys(require.cache).join('\\n'))`;
  const { output } = await run(process.execPath, ['-e', script]);
  expect(output).toContain(`packages/${name}/dist/index.js`);
  return [...new Set(output.match(/(?<=node_modules\/)(koa|tsyringe|express|fastify)(?=\/)/g))];
};

test.each(['express', 'fastify', 'nestjs'])('@deferral/%s loads neither Koa, tsyringe nor a server', async (name) => {
  expect(await loadedBy(name)).toEqual([]);
});

test('@deferral/koa is seen to load tsyringe', async () => {
  expect(await loadedBy('koa')).toContain('tsyringe');
});
