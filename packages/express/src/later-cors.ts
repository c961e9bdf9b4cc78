import { afterLaterCors } from '@deferral/core/http';
import type { Request, RequestHandler, Response } from 'express';

interface Layer {
  readonly handle: RequestHandler;
  match(path: string): boolean;
}

/** Runs the app's `cors()` if that comes after `gate`. Express offers no way to, so this reads its router's private stack. */
export function applyLaterCors(gate: RequestHandler, req: Request, res: Response, then: () => void): void {
  afterLaterCors<Layer>(
    {
      // Express 4 has `_router`, and throws when its `router` is read.
      layers: (req.app._router ?? req.app.router).stack,
      isGate: ({ handle }) => handle === gate,
      isCors: (layer) => layer.handle.name === 'corsMiddleware' && layer.match(req.baseUrl + req.path),
      run: ({ handle }, done) => handle(req, res, done),
    },
    then,
  );
}
