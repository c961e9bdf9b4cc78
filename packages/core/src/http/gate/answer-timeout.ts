import { cutResponse } from '../response/cut';
import type { NodeRequest } from '../response/node-types';
import { sendProblem } from '../response/send-problem';
import type { Passage } from './passage';

/**
 * Answers in place of a handler that is still at work. This runs in a timer, on a response that the handler and its
 * middleware have had their hands on, so it must not throw whatever they did to it.
 */
export function answerTimeout(passage: Passage, error: Error): void {
  const { req, res } = passage;
  for (const [name, value] of Object.entries(passage.heldHeaders?.() ?? {})) {
    try {
      res.setHeader(name, value);
    } catch {
      // A host that holds headers back has not checked them.
    }
  }
  if (req.httpVersionMajor === 1) abortUploadOnClose(req, error);
  try {
    // A handler that fails later has its host destroy the connection, which must not be serving another request then.
    if (req.httpVersionMajor === 1) res.setHeader('Connection', 'close');
    sendProblem(res, error);
    // Middleware may put off the end, as for saving a session, and by then the response is muted.
    if (!res.headersSent) res.writeHead(res.statusCode);
  } catch {
    cutResponse(res);
  }
}

/** Node forgets a request once it is answered, so a handler that reads its body would wait for the rest for ever. */
function abortUploadOnClose(req: NodeRequest, error: Error): void {
  if (req.complete !== false) return;
  req.socket?.once('close', () => {
    if (!req.complete) req.destroy(error);
  });
}
