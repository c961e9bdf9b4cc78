import { ClientDisconnectedError } from '../../failure/errors';
import type { Passage } from '../gate/passage';
import { isFault } from '../problem/problem';
import type { NodeRequest, NodeResponse } from '../response/node-types';
import { answerWithProblem, type HostResponse, isReply, type Reply, rawResponse } from './host-response';

/** The passage of a host that goes on by a callback, to which it also takes a failure. */
export class CallbackPassage<Request, Response extends HostResponse = HostResponse> implements Passage<Request> {
  readonly res: NodeResponse;

  constructor(
    readonly request: Request,
    readonly req: NodeRequest,
    readonly response: Response,
    private readonly next: (error?: Error) => void,
  ) {
    this.res = rawResponse(response);
  }

  get path(): string {
    const { url } = this;
    const query = url.indexOf('?');
    return query < 0 ? url : url.slice(0, query);
  }

  proceed(_ended: () => void): void {
    this.next();
  }

  refuse(error: Error): void {
    if (error instanceof ClientDisconnectedError) return;
    if (isFault(error)) this.next(error);
    else this.answerRefusal(error);
  }

  heldHeaders(): object {
    return isReply(this.response) ? this.response.getHeaders() : {};
  }

  timedOut(drop: (body?: unknown) => void): void {
    const { response } = this;
    if (isReply(response)) dropLateReply(response, drop);
    else if ('sendFile' in response) dropLateFile(response, drop);
  }

  protected get url(): string {
    return this.req.url ?? '/';
  }

  /** Not through the app's error handling, which would probably log it and make it a 500. */
  protected answerRefusal(error: Error): void {
    answerWithProblem(this.response, error);
  }
}

/** The host would log the handler's late answer. */
function dropLateReply(reply: Reply, drop: (body?: unknown) => void): void {
  const dropAnswer = (body?: unknown): Reply => {
    drop(body);
    return reply;
  };
  reply.send = dropAnswer;
}

/** The gate mutes Node's own methods. Express's way to send a file would still find the headers sent, and fail. */
function dropLateFile(res: { sendFile: unknown }, drop: () => void): void {
  const dropFile = (...args: unknown[]): void => {
    drop();
    const callback = args.at(-1);
    // Express says this of a file that its client did not get.
    const error = Object.assign(new Error('Request aborted'), { code: 'ECONNABORTED' });
    if (typeof callback === 'function') process.nextTick(callback, error);
  };
  res.sendFile = dropFile;
}
