import { type Failure, PROBLEM_TYPE, problemOf, serializeProblem } from '@deferral/core/http';
import type { FastifyReply } from 'fastify';

/** Answers through the reply, so that its headers and `onSend` hooks apply. Bytes pass by the route's serialiser. */
export function replyWithProblem(reply: FastifyReply, error: Failure): void {
  const problem = problemOf(error);
  reply.code(problem.status).headers({ ...error.headers, 'content-type': PROBLEM_TYPE });
  reply.send(Buffer.from(serializeProblem(problem)));
}
