// An AsyncLocalStorage that has been used stays hooked into every promise of its process. A worker runs many files, each
// with storages of its own, so without this its later files would get many times slower, and hold on to the earlier ones.
const { prototype } = require('node:async_hooks').AsyncLocalStorage;

const used = new Set();
const originals = { run: prototype.run, enterWith: prototype.enterWith };

for (const [name, original] of Object.entries(originals)) {
  prototype[name] = function (...args) {
    used.add(this);
    return original.apply(this, args);
  };
}

afterAll(() => {
  Object.assign(prototype, originals);
  for (const storage of used) storage.disable();
});
