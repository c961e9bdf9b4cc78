// Taken at load, so that fake timers in a user's test cannot leave a task waiting for a turn that never comes.
export const {
  setImmediate: realSetImmediate,
  clearImmediate: realClearImmediate,
  setTimeout: realSetTimeout,
  clearTimeout: realClearTimeout,
} = globalThis;
export const { nextTick: realNextTick } = process;
