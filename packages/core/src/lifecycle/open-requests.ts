import { type Member, MemberList } from '../context/member-list';
import type { Wait } from '../wait/wait';

export interface OpenRequest extends Member {
  readonly wait: Wait | undefined;
}

/** The requests in progress. */
export class OpenRequests extends MemberList<OpenRequest> {
  /** What they are waiting for just now. */
  waits(): Wait[] {
    return this.members.flatMap(({ wait }) => wait ?? []);
  }
}
