import { ConfigurationError } from '../../failure/errors';
import type { HttpRequest } from '../../http/dispatch/http-request';
import { serverOf } from '../../http/gate/spared';
import type { NodeRequest } from '../../http/response/node-types';

/** One place where the monitor is served. */
export interface Site {
  ownerOf(request: HttpRequest): string | undefined;
  monitorUrl(request: HttpRequest, id: string): string;
}

/** Tells a route that starts an operation where its monitor is. */
export class Sites {
  private readonly passed = Symbol('deferral.operationRoutes');
  private readonly byServer = new WeakMap<object, Site>();
  /** For a request that was injected, or came by a second address. */
  private latest: Site | undefined;

  /** For a host that knows its prefix only from a request that passes through. */
  notePassing(req: NodeRequest, site: Site): void {
    (req as unknown as Record<symbol, Site>)[this.passed] = site;
  }

  fix(server: object, site: Site): void {
    this.byServer.set(server, site);
    this.latest = site;
  }

  /** Throws even for work that would be quick, or the mistake would show only on a slow day. */
  of({ req }: HttpRequest): Site {
    const passed = (req as unknown as Record<symbol, Site | undefined>)[this.passed];
    const site = passed ?? this.byServer.get(serverOf(req)) ?? this.latest;
    if (site) return site;
    throw new ConfigurationError(
      'A route starts an operation, but nothing serves its monitor. Add operationsController() to the controllers, ' +
        'or use operationRoutes(), with no path of its own, before the route and in its app or router',
    );
  }
}
