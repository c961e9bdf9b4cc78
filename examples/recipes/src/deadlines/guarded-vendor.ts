import { Backend, type Logger } from '@deferral/core';
import { Bean, Configuration, GetMapping, HttpError, PathVariable, RestController } from '@deferral/koa';
import { inject } from 'tsyringe';
import { z } from 'zod';

const Ticker = z.string().regex(/^[A-Z]{1,5}$/);

@Configuration()
export class VendorConfig {
  constructor(@inject('logger') private readonly logger: Logger) {}

  /** One for the whole process, with the limits that the vendor's contract gives. */
  @Bean()
  vendor(): Backend {
    const limits = { concurrency: 4, ratePerSecond: 20, timeout: 500 };
    return new Backend({ name: 'vendor', ...limits, retry: { maxRetries: 2 }, logger: this.logger });
  }

  @Bean()
  vendorUrl(): string {
    const url = process.env.VENDOR_URL ?? '';
    if (!/^https?:\/\//.test(url)) throw new Error('VENDOR_URL must be an http:// or https:// URL');
    return url;
  }
}

/** The call waits, is retried and is cancelled on the request's terms. If it is refused, the client gets a 503. */
@RestController('/quotes')
export class GuardedVendorController {
  constructor(
    @inject('vendor') private readonly vendor: Backend,
    @inject('vendorUrl') private readonly url: string,
  ) {}

  @GetMapping('/{symbol}', { timeout: 2000 })
  async quote(@PathVariable('symbol', { schema: Ticker }) symbol: string): Promise<unknown> {
    const response = await this.vendor.fetch(`${this.url}/${symbol}`);
    if (!response.ok) throw new HttpError(502, `The vendor answered ${response.status}`);
    return response.json();
  }
}
