import { checkPrivateMembers } from '@deferral/core';
import { answerWithProblem } from '@deferral/core/http';
import { type ArgumentsHost, Catch, type ExceptionFilter } from '@nestjs/common';
import { ExceptionsHandler } from '@nestjs/core/exceptions/exceptions-handler';
import { DeferralException, toException } from './deferral-exception';

/** The last of the global filters. */
@Catch(DeferralException)
export class ProblemFilter implements ExceptionFilter {
  catch({ cause }: DeferralException, host: ArgumentsHost): void {
    answerWithProblem(host.switchToHttp().getResponse(), cause);
  }
}

const adapters = new WeakSet<object>();
let isInstalled = false;

/**
 * Gives the filters of this adapter's app a `DeferralException` also for what a guard, a pipe, an interceptor or
 * middleware meets. The usual catch-all filter would make a 500 of the bare error. Nest has no hook between those and
 * the filters, so this wraps the method of its own through which every failure of an HTTP request goes.
 */
export function translateForFilters(adapter: object): void {
  adapters.add(adapter);
  if (isInstalled) return;
  isInstalled = true;
  const { next } = ExceptionsHandler.prototype;
  const found = {
    'ExceptionsHandler.next': typeof next === 'function',
    'ExceptionsHandler.applicationRef':
      Reflect.get(new ExceptionsHandler(adapter as never), 'applicationRef') === adapter,
  };
  checkPrivateMembers('NestJS', found, 'a refusal or a timeout outside a route is answered with 500');
  ExceptionsHandler.prototype.next = function (this: ExceptionsHandler, thrown, host) {
    const isOurs = adapters.has(Reflect.get(this, 'applicationRef'));
    return next.call(this, isOurs ? (toException(thrown, host.switchToHttp().getResponse()) as Error) : thrown, host);
  };
}
