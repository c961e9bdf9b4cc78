import { ResponseEntity } from '@deferral/core';
import { GetMapping, PathVariable, RestController } from '@deferral/koa';

/** Stands in for somebody else's API. */
@RestController('/vendor')
export class FlakyVendorController {
  private calls = 0;

  @GetMapping('/{symbol}')
  quote(@PathVariable('symbol') symbol: string): object {
    return ++this.calls % 3 === 0 ? ResponseEntity.status(502).build() : { symbol, price: 42 };
  }
}
