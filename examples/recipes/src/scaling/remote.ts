import { type Callable, portable } from '@deferral/core';
import { GetMapping, PathVariable, RestController } from '@deferral/koa';

const { renderInvoice } = portable<typeof import('./invoices')>(require.resolve('./invoices'));

/** With a RemoteExecutor the task runs in a worker process, and the deadline and cancellation follow it there. */
@RestController('/invoices')
export class RemoteController {
  @GetMapping('/{id}', { executor: 'invoices' })
  render(@PathVariable('id', { type: Number }) id: number): Callable<object> {
    return renderInvoice(id);
  }
}
