import { createAsyncSupport, dispatch, HttpRequest, sendProblem } from '@deferral/core/http';
import { serveOver } from './protocols';
import { recordingLogger } from './tasks';

/** One handler on Node's own server, which accepts callers' deadlines. `before` stands for a host's middleware. */
export async function startService(invoke, { protocol = 'HTTP/1.1', configure, before, options = {}, ...more } = {}) {
  const logger = recordingLogger();
  const support = createAsyncSupport((configurer) => {
    configurer.setLogger(logger).acceptCallerDeadlines();
    configure?.(configurer);
  });
  const client = await serveOver(protocol, async (req, res) => {
    if (before) await before();
    dispatch(new HttpRequest(req, res, support), { options, invoke, ...more }).catch((error) =>
      sendProblem(res, error),
    );
  });
  return { ...client, logger, support };
}
