import type { Request, RequestHandler, Response } from 'express';

interface Layer {
  readonly handle: RequestHandler;
  match(path: string): boolean;
}

/**
 * A browser hides a refusal that has no CORS headers, and nobody should have to know that when ordering middleware. So
 * this runs the app's `cors()` if that comes after `gate`. Express offers no way to, so it reads the router's private
 * stack and goes by the function's name. If that finds nothing, the refusal goes out as it is.
 */
export function applyLaterCors(gate: RequestHandler, req: Request, res: Response, then: () => void): void {
  // Express 4 has `_router`, and throws when its `router` is read.
  const stack: readonly Layer[] = (req.app._router ?? req.app.router).stack;
  const position = stack.findIndex(({ handle }) => handle === gate);
  const isCors = (layer: Layer, index: number): boolean =>
    index > position && layer.handle.name === 'corsMiddleware' && layer.match(req.baseUrl + req.path);
  try {
    const cors = position < 0 ? undefined : stack.find(isCors);
    if (cors) cors.handle(req, res, then);
    else then();
  } catch {
    // Its options may depend on middleware that a refused request has not passed.
    then();
  }
}
