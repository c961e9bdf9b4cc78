import { type DeferredResult, type DeferredResultRegistry, ResponseEntity } from '@deferral/core';
import { ApiResponse, GetMapping, PathVariable, PostMapping, RequestBody, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { z } from 'zod';

const OrderId = z.string().max(100);
const Order = z.looseObject({});
type Order = z.infer<typeof Order>;

/** One request parks under a key, and another answers it. A result that comes first is kept for a few seconds. */
@RestController('/orders/{id}')
export class LongPollingController {
  constructor(@inject('orders') private readonly orders: DeferredResultRegistry<Order>) {}

  /** 204 tells the client that nothing has happened, and to ask again. */
  @GetMapping('/wait')
  @ApiResponse(Order)
  @ApiResponse({ status: 204 })
  wait(@PathVariable('id', { schema: OrderId }) id: string): DeferredResult<Order> {
    return this.orders.park(id, { timeout: 25_000, timeoutResult: ResponseEntity.noContent().build() });
  }

  @PostMapping('/complete', { bodyLimit: 16 * 1024 })
  @ApiResponse({ status: 204 })
  complete(@PathVariable('id', { schema: OrderId }) id: string, @RequestBody(Order) order: Order): Promise<void> {
    return this.orders.complete(id, order);
  }
}
