import { checkOptions, checkValue, optionRules as rules } from '@deferral/core';
import { type DynamicModule, Inject, Module } from '@nestjs/common';
import { ApplicationConfig, DiscoveryModule, DiscoveryService, HttpAdapterHost, ModulesContainer } from '@nestjs/core';
import { AppSupport } from './app-support';
import {
  ASYNC_RULES,
  type DeferralModuleAsyncOptions,
  type DeferralModuleOptions,
  type HostRequest,
  OPTIONS,
} from './module-options';

/** Import it once, in the root module. Every route of the app may then return Deferral's async types. */
@Module({})
export class DeferralModule {
  readonly #app: AppSupport;

  constructor(@Inject(AppSupport) app: object) {
    this.#app = app as AppSupport;
  }

  static forRoot<Request = HostRequest>(options: DeferralModuleOptions<Request> = {}): DynamicModule {
    return DeferralModule.forRootAsync({ useFactory: () => options });
  }

  /** As `forRoot`, with options that are made from other providers. */
  static forRootAsync<Request = HostRequest>(options: DeferralModuleAsyncOptions<Request>): DynamicModule {
    checkOptions('DeferralModule.forRootAsync', options, ASYNC_RULES);
    const { imports = [], inject = [], useFactory } = options;
    checkValue('DeferralModule.forRootAsync', 'useFactory', useFactory, rules.function);
    return {
      module: DeferralModule,
      // A global module starts before the others, and ends after them.
      global: true,
      imports: [DiscoveryModule, ...imports],
      providers: [
        { provide: OPTIONS, inject, useFactory },
        {
          provide: AppSupport,
          inject: [OPTIONS, DiscoveryService, HttpAdapterHost, ApplicationConfig, ModulesContainer],
          useFactory: (...parts: ConstructorParameters<typeof AppSupport>) => new AppSupport(...parts),
        },
      ],
    };
  }

  /** @internal Nest calls this of a module, and not of a provider, just before it registers the routes. */
  configure(): void {
    this.#app.serveRoutes();
  }
}
