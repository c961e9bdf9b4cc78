import { ConfigurationError, checkOptions, type HandlerOptions } from '@deferral/core';
import { HANDLER_RULES } from '@deferral/core/http';
import { createParamDecorator, type ExecutionContext, SetMetadata } from '@nestjs/common';
import { Exchange } from './exchange';

export const HANDLER_OPTIONS = 'deferral:handler-options';

/**
 * Puts a route, or each route of a controller, under a deadline from the moment that its method is called, whatever it
 * returns. A method's options are laid over those of its class.
 */
export function AsyncHandler(options: HandlerOptions = {}): ClassDecorator & MethodDecorator {
  checkOptions('@AsyncHandler', options, HANDLER_RULES);
  return SetMetadata(HANDLER_OPTIONS, options);
}

const currentRequest = createParamDecorator((_data: unknown, context: ExecutionContext) => {
  const exchange = Exchange.of(context.switchToHttp().getRequest());
  if (exchange) return exchange.webRequest;
  throw new ConfigurationError('@CurrentRequest needs an HTTP route, in an app that imports DeferralModule.forRoot()');
});

/** Gives the parameter the `WebRequest`, with its signal and deadline. It implies `@AsyncHandler()`. */
export function CurrentRequest(): ParameterDecorator {
  return currentRequest();
}
