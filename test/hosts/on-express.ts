import { pipeline } from 'node:stream';
import { asyncHandler, asyncSupport, overloadProtection, taskOf } from '@deferral/express';
import expressCors from 'cors';
import { listen } from './listen';

export const onExpress =
  (express) =>
  ({ routes, anyMethod, plain, configure, onError, protection, cors, around, shutdownTimeout }) => {
    // Express logs nothing while its environment is "test".
    const app = express().set('env', 'production');
    if (around) app.use((req, _res, next) => void around(req, next));
    if (cors === 'before') app.use(expressCors());
    if (protection) app.use(overloadProtection(protection));
    if (cors === 'after') app.use(expressCors());
    const support = asyncSupport(configure);
    app.use(express.json(), support);
    for (const [path, handler, options] of routes) {
      app[anyMethod ? 'all' : 'get'](
        path,
        asyncHandler((_req, _res, request) => handler(request), options),
      );
    }
    for (const [path, handler] of plain) {
      app.all(path, async (req, res, next) => {
        try {
          const value = await handler({ req, task: taskOf(req), body: req.body });
          if (value?.pipe) pipeline(value, res, () => {});
          else res.status(200).set('X-Plain', 'yes').json(value);
        } catch (error) {
          next(error);
        }
      });
    }
    if (onError) {
      app.use((error, _req, res, next) => {
        const answer = onError(error);
        if (answer) res.status(answer.status).send(answer.body);
        else next(error);
      });
    }
    return listen(app, [support], shutdownTimeout);
  };
