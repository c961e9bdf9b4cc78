export interface Member {
  /** Its place in the list, or -1. */
  position: number;
}

/**
 * Things that come and go with each request, in no order. Each keeps its own position. A Set would cost more, and its
 * discarded tables would keep finished requests alive until a full collection.
 */
export class MemberList<T extends Member> {
  protected readonly members: T[] = [];

  get size(): number {
    return this.members.length;
  }

  add(member: T): void {
    member.position = this.members.push(member) - 1;
  }

  remove(member: T): void {
    if (member.position < 0) return;
    const last = this.members.pop() as T;
    if (last !== member) this.members[member.position] = last;
    last.position = member.position;
    member.position = -1;
  }
}
