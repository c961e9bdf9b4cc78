import { checkOptions, consoleLogger, type LockClaim, type LockState, ScheduleLocks } from '@deferral/core';
import {
  CONNECTION_RULES,
  DURATION,
  type RedisConnectionOptions,
  resolveConnection,
} from '../connection/connection-options';
import { RedisLink } from '../connection/redis-link';
import { EVEN_IF_FULL, NOW, script } from '../connection/script';

export interface RedisScheduleLocksOptions extends Omit<RedisConnectionOptions, 'reconnectGrace'> {
  /** Milliseconds for which a silent or killed holder keeps a lock. Default: 10,000. */
  readonly lockDuration?: number | undefined;
}

const OWNER = 'RedisScheduleLocks';
const { reconnectGrace: _, ...COMMON_RULES } = CONNECTION_RULES;
const RULES = { ...COMMON_RULES, lockDuration: DURATION };
/** The format of the locks' keys. It follows the version of the link's own. */
const FORMAT = 'schedules:1';

const TAKE = `${EVEN_IF_FULL} ${NOW}
  local token, dueAt, schedule, time, after = unpack(ARGV)
  local holder, lastDueAt, freeAt = unpack(redis.call('HMGET', KEYS[1], 'token', 'dueAt', 'freeAt'))
  local function take()
    redis.call('HSET', KEYS[1], 'token', token, 'dueAt', dueAt, 'schedule', schedule, 'freeAt', now + time)
    return 1
  end`;

type ClaimReply = [now: number, isHeld: number, dueAt: string | null, freeAt: string, schedule: string];

const claimLock = script<ClaimReply>(
  'deferralClaimLock',
  `${TAKE}
  local isNext = token and (freeAt or '') == after and tonumber(dueAt) > tonumber(lastDueAt or 0)
  local isFree = isNext and now >= math.max(tonumber(dueAt), tonumber(freeAt or 0))
  local isHeld = (isFree or (token and holder == token)) and take() or 0
  return { now, isHeld, unpack(redis.call('HMGET', KEYS[1], 'dueAt', 'freeAt', 'schedule')) }`,
);

/** A Redis that has lost its data gives the lock back to the run that had it. */
const holdLock = script<number>('deferralHoldLock', `${TAKE} return (holder == token or not holder) and take() or 0`);

const argumentsOf = ({ token, dueAt, schedule, after }: LockClaim, time: number): (string | number)[] => [
  token,
  dueAt,
  schedule,
  time,
  after ?? '',
];

/** Lets `@Scheduled({ lock })` run once for each tick among all processes that share a Redis, by the clock of Redis. */
export class RedisScheduleLocks extends ScheduleLocks {
  readonly lockDuration: number;
  readonly isShared: boolean = true;
  readonly #link: RedisLink;

  constructor(options: RedisScheduleLocksOptions) {
    super();
    checkOptions(OWNER, options, RULES);
    this.lockDuration = options.lockDuration ?? 10_000;
    this.#link = new RedisLink(resolveConnection(OWNER, options), {
      logger: () => options.logger ?? consoleLogger,
      onMessage: () => {},
      catchUp: async () => {},
    });
  }

  async claim(name: string, claim?: LockClaim): Promise<LockState> {
    const command = claimLock([this.#link.key(FORMAT, name)], claim && argumentsOf(claim, this.lockDuration));
    const [now, isHeld, dueAt, freeAt, schedule] = await this.#link.read(command);
    const last = dueAt === null ? undefined : { dueAt: Number(dueAt), freeAt: Number(freeAt), schedule };
    return { now, last, isHeld: isHeld === 1 };
  }

  async hold(name: string, claim: LockClaim, time: number): Promise<boolean> {
    return (await this.#link.read(holdLock([this.#link.key(FORMAT, name)], argumentsOf(claim, time)))) === 1;
  }

  override close(): Promise<void> {
    return this.#link.close();
  }
}
