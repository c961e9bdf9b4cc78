import { isError } from '../../failure/to-error';
import { noteLogged } from '../../http/problem/problem';
import { ResponseEntity } from '../../result/response-entity';
import { SseEmitter } from '../../stream/sse-emitter';
import { SseEvent } from '../../stream/sse-event';
import type { Ledger } from '../run/definition';
import { hasEnded, type OperationRecord } from '../store/operation-store';
import { outcomeOf, stateOf } from '../store/outcome';
import { Watch } from '../store/watch';

const COME_BACK = { 'cache-control': 'no-store', 'retry-after': '1' };
/** The id of a stream's last event. An EventSource reconnects after any end, and sends this back. */
export const LAST_EVENT_ID = 'end';

export function accepted(record: OperationRecord, monitorUrl: string): ResponseEntity {
  const headers = { ...COME_BACK, 'operation-location': monitorUrl, location: `${monitorUrl}/result` };
  return new ResponseEntity(202, headers, stateOf(record));
}

export const monitored = (record: OperationRecord): ResponseEntity =>
  new ResponseEntity(200, hasEnded(record) ? {} : COME_BACK, stateOf(record));

/** For one that has ended. Any number of requests may answer with its failure, which the run has logged. */
export function quickAnswer(record: OperationRecord, { errorClasses }: Ledger): unknown {
  const outcome = outcomeOf(record, errorClasses);
  if (isError(outcome)) noteLogged(outcome);
  return outcome;
}

/** What the route that started it would have answered. */
export function lateAnswer(record: OperationRecord, ledger: Ledger): unknown {
  const outcome = quickAnswer(record, ledger);
  return record.routeStatus && !isError(outcome) ? new ResponseEntity(record.routeStatus, {}, outcome) : outcome;
}

/** Each event is the monitor's body. The stream outlasts an outage of the store, and ends with the operation. */
export function eventsOf(record: OperationRecord, { store, audience }: Ledger): SseEmitter {
  const emitter = new SseEmitter({ timeout: 0, idleTimeout: 0 });
  const watch = new Watch(store, audience, {
    onChange(changed) {
      const isLast = hasEnded(changed);
      emitter.send(new SseEvent({ id: isLast ? LAST_EVENT_ID : undefined, data: stateOf(changed) }));
      if (isLast) emitter.complete();
    },
    onInterruption: () => audience.isClosed && emitter.complete(),
  });
  watch.follow(record);
  return emitter.onCompletion(() => watch.stop());
}
