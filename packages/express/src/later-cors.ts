import { afterLaterCors } from '@deferral/core/http';
import type { Request, RequestHandler, Response } from 'express';
import { type Layer, layersOf } from './layers';

/** Runs the app's `cors()` if that comes after `gate`. */
export function applyLaterCors(gate: RequestHandler, req: Request, res: Response, then: () => void): void {
  afterLaterCors<Layer>(
    {
      layers: layersOf(req),
      isGate: ({ handle }) => handle === gate,
      isCors: (layer) => layer.handle.name === 'corsMiddleware' && layer.match(req.baseUrl + req.path),
      run: ({ handle }, done) => handle(req, res, done),
    },
    then,
  );
}
