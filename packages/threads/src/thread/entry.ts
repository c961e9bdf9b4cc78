// What piscina loads into each thread.
import { loadPortableFunction, type PortableOutcome, packOutcome, runPortableFunction, toError } from '@deferral/core';
import { move, transferableSymbol, valueSymbol } from 'piscina';
import { unwrap, wrap } from '../message/parcel';
import type { Reply, ThreadCommands } from '../message/protocol';
import { CancellationInbox } from './cancellation-inbox';
import { ThreadTask } from './thread-task';
import { registerTsxHooks } from './tsx-hooks';

const DONE = wrap(packOutcome(undefined), '');
const failure = (error: unknown): Reply => wrap(packOutcome(toError(error)), '');

let inbox: CancellationInbox;
let current: ThreadTask | undefined;

export const connect: ThreadCommands['connect'] = (line) => {
  inbox = new CancellationInbox(line, () => current?.poll());
  return registerTsxHooks().then(() => DONE, failure);
};

export const load: ThreadCommands['load'] = (request) => loadPortableFunction(request).then(() => DONE, failure);

export const run: ThreadCommands['run'] = async (parcel) => {
  const request = unwrap(parcel);
  const task = new ThreadTask(request, inbox);
  current = task;
  try {
    const outcome = await runPortableFunction(await loadPortableFunction(request), task, request);
    return request.isSetup && outcome.type !== 'error' ? DONE : reply(outcome, request.name);
  } catch (error) {
    return failure(error);
  } finally {
    current = undefined;
  }
};

function reply(outcome: PortableOutcome, name: string): Reply {
  const parcel = wrap(outcome, `The result of "${name}"`);
  if (!parcel.transferList?.length) return parcel;
  return move({ [transferableSymbol]: parcel.transferList, [valueSymbol]: parcel } as never) as unknown as Reply;
}
