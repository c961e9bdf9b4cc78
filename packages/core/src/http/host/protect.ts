import type { EventEmitter } from 'node:events';
import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';
import type { PooledTaskExecutor } from '../../executor/pooled-task-executor';
import { consoleLogger } from '../../logging/logger';
import { checkValue, optionRules as rules } from '../../options/check-options';
import type { OverloadProtectionOptions } from '../gate/gate-options';
import { OverloadGate } from '../gate/overload-gate';
import type { NodeRequest, NodeResponse } from '../response/node-types';
import { sendProblem } from '../response/send-problem';
import { CallbackPassage } from './callback-passage';

export interface Protection {
  /** Runs the handlers. Its `stats().kinds` show each route's limit, answers and refusals. */
  readonly executor: PooledTaskExecutor;
}

const SERVER = rules.withMethods(
  "one of Node's HTTP servers, such as app.listen() returns",
  'listen',
  'getConnections',
);
/** Socket.IO answers its long polls from a listener of its own, ahead of any middleware, and loses a session with one. */
const ENGINE_IO = /^[^?]*\/(socket|engine)\.io\/?\?(.*&)?EIO=/;

const servers = new WeakSet<Server>();

export const isProtected = (server: Server): boolean => servers.has(server);

/**
 * Puts overload protection in front of every listener of an HTTP/1 or HTTP/2 server, whatever framework they belong
 * to. The options' functions get Node's own request.
 */
export function protect<Request extends NodeRequest = IncomingMessage>(
  server: Server,
  options: OverloadProtectionOptions<Request> = {},
): Protection {
  checkValue('protect', 'the server', server, SERVER);
  const gate = new OverloadGate(options);
  const logger = options.logger ?? consoleLogger;
  const emit: EventEmitter['emit'] = server.emit;
  // A listener for `checkContinue` usually emits `request` in its turn.
  const invited = new WeakSet<object>();

  function emitProtected(this: Server, event: string, ...args: unknown[]): boolean {
    if (event !== 'request' && event !== 'checkContinue') return emit.call(this, event, ...args);
    const [req, res] = args as [Request, NodeResponse];
    if (invited.has(req) || ENGINE_IO.test(req.url ?? '')) return emit.call(this, event, ...args);
    if (event === 'checkContinue') invited.add(req);
    const next = (err?: Error): void => {
      if (err) {
        logger.error({ err }, 'An option of overload protection failed');
        sendProblem(res, err);
      } else emitOrCrash(() => emit.call(this, event, req, res));
    };
    gate.pass(new CallbackPassage(req, req, res, next));
    return true;
  }
  servers.add(server);
  server.emit = emitProtected as Server['emit'];
  return { executor: gate.executor };
}

/** What a listener throws is an uncaught exception with no protection, and must not pass for a failed task. */
function emitOrCrash(emit: () => void): void {
  try {
    emit();
  } catch (error) {
    process.nextTick(() => {
      throw error;
    });
  }
}
