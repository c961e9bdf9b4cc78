const { default: Sequencer } = require('@jest/test-sequencer');

/** These wait for a minute or more, mostly on locks and failovers in Redis, or build the first release. */
const LONG = /remote-executor|failover|rolling-deploy|contract.remote/;

/**
 * A fresh clone has no timings, so Jest would go by size and could start a long file last. Here each of them starts
 * early, by turns with the others so that the cores have work meanwhile.
 */
module.exports = class extends Sequencer {
  sort(tests) {
    const sorted = super.sort(tests);
    const long = sorted.filter(({ path }) => LONG.test(path));
    const others = sorted.filter(({ path }) => !LONG.test(path));
    return [...long.flatMap((test) => [test, ...others.splice(0, 1)]), ...others];
  }
};
