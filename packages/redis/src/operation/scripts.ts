import { EVEN_IF_FULL, NOW, script } from '../connection/script';

// An operation is a hash, and these scripts make every change to it. The first key is always that hash. One that
// changes it publishes its news on the channel in ARGV[1], and ARGV[2] is its id.

/** A larger outcome is left out of the news, which go to every process. Those who want it read it. */
const MAX_NEWS_OUTCOME = 4096;
/** A record that has no job after this long was never confirmed to anybody, and gives up its place in a full backlog. */
const JOB_GRACE = 10_000;

/**
 * `news` gives "id status progress version attempt outcome", with no outcome unless it is passed.
 * `record` gives the news and the other fields that a client needs.
 *
 * An operation that is open at its deadline is `Expired` from then on, with no write. So it ends even if no worker runs.
 */
const COMMON = `${NOW}
  local function load(key)
    local fields = redis.call('HMGET', key, 'status', 'progress', 'version', 'attempt', 'deadline')
    local status = fields[1] or 'Gone'
    local isOpen = status == 'NotStarted' or status == 'Running'
    if isOpen and now >= tonumber(fields[5]) then status, isOpen = 'Expired', false end
    return { status = status, progress = fields[2] or '0', version = fields[3] or 0, attempt = fields[4] or '0',
      deadline = fields[5], isOpen = isOpen }
  end
  local function news(id, op, outcome)
    return table.concat({ id, op.status, op.progress, op.version, op.attempt, outcome or '' }, ' ')
  end
  local function record(key, id)
    return { news(id, load(key)), unpack(redis.call('HMGET', key, 'facts', 'outcome')) }
  end
  local function save(op, outcome)
    op.version = op.version + 1
    redis.call('HSET', KEYS[1], 'status', op.status, 'progress', op.progress, 'version', op.version, 'attempt', op.attempt)
    redis.call('PUBLISH', ARGV[1], news(ARGV[2], op, outcome and #outcome <= ${MAX_NEWS_OUTCOME} and outcome))
  end
  local function finish(op, outcome)
    local backlog, key, retention = unpack(redis.call('HMGET', KEYS[1], 'backlog', 'key', 'retention'))
    if outcome then redis.call('HSET', KEYS[1], 'outcome', outcome) end
    save(op, outcome)
    redis.call('HDEL', KEYS[1], 'payload')
    redis.call('ZREM', backlog, ARGV[2])
    redis.call('PEXPIRE', KEYS[1], retention)
    if key ~= '' then redis.call('PEXPIRE', key, retention) end
  end`;

export type RecordReply = [news: string, facts: string | null, outcome: string | null];

/** Its first write is the one that takes memory, so a full Redis refuses it, but still gives an earlier record. */
export const accept = script<['full'] | ['earlier', RecordReply] | ['new', lapsed: string[]]>(
  'deferralOperationAccept',
  `${COMMON}
  local backlog, key = KEYS[2], KEYS[3]
  local base, id, facts, payload, timeout, retention, maxBacklog, jobBase = unpack(ARGV)
  local earlier = key and redis.call('GET', key)
  if earlier and redis.call('EXISTS', base .. earlier) == 1 then return { 'earlier', record(base .. earlier, earlier) } end
  local room = maxBacklog - redis.call('ZCOUNT', backlog, now + 1, '+inf')
  if room <= 0 then
    for _, old in ipairs(redis.call('ZRANGEBYSCORE', backlog, now + 1, now + timeout - ${JOB_GRACE}, 'LIMIT', 0, 10)) do
      if redis.call('EXISTS', jobBase .. old) == 0 then room = room + redis.call('ZREM', backlog, old) end
    end
    if room <= 0 then return { 'full' } end
  end
  redis.call('HSET', KEYS[1], 'status', 'NotStarted', 'facts', facts, 'payload', payload, 'deadline', now + timeout,
    'retention', retention, 'backlog', backlog, 'key', key or '')
  redis.call('PEXPIRE', KEYS[1], timeout + retention)
  if key then redis.call('SET', key, id, 'PX', timeout + retention) end
  redis.call('ZADD', backlog, now + timeout, id)
  local lapsed = redis.call('ZRANGEBYSCORE', backlog, '-inf', now, 'LIMIT', 0, 100)
  if #lapsed > 0 then redis.call('ZREM', backlog, unpack(lapsed)) end
  return { 'new', lapsed }`,
);

export const read = script<RecordReply>('deferralOperationRead', `${COMMON} return record(KEYS[1], ARGV[1])`);

export const peek = script<string[]>(
  'deferralOperationPeek',
  `${COMMON}
  local all = {}
  for index, id in ipairs(ARGV) do all[index] = news(id, load(KEYS[index])) end
  return all`,
);

export const cancel = script<RecordReply>(
  'deferralOperationCancel',
  `${EVEN_IF_FULL} ${COMMON}
  local op = load(KEYS[1])
  if op.isOpen then
    op.status = 'Canceled'
    finish(op)
  end
  return record(KEYS[1], ARGV[2])`,
);

/** Only the holder of BullMQ's lock, which is the second key, can begin an attempt. A repeat with its token is the same one. */
export const begin = script<
  ['ended'] | ['unlocked'] | ['begun', attempt: number, timeLeft: number, facts: string, payload: string]
>(
  'deferralOperationBegin',
  `${EVEN_IF_FULL} ${COMMON}
  local op, token = load(KEYS[1]), ARGV[3]
  if not op.isOpen then return { 'ended' } end
  if redis.call('GET', KEYS[2]) ~= token then return { 'unlocked' } end
  local facts, payload, lastToken = unpack(redis.call('HMGET', KEYS[1], 'facts', 'payload', 'token'))
  if lastToken ~= token then
    op.status, op.progress, op.attempt = 'Running', '0', op.attempt + 1
    redis.call('HSET', KEYS[1], 'token', token)
    save(op)
  end
  return { 'begun', tonumber(op.attempt), op.deadline - now, facts, payload }`,
);

export const report = script<unknown>(
  'deferralOperationReport',
  `${EVEN_IF_FULL} ${COMMON}
  local op = load(KEYS[1])
  if not op.isOpen or op.attempt ~= ARGV[3] then return end
  op.progress = ARGV[4]
  save(op)`,
);

/** Only the latest attempt can end an operation. Gives 1 if it has ended, by this call or not. */
export const end = script<number>(
  'deferralOperationEnd',
  `${EVEN_IF_FULL} ${COMMON}
  local op = load(KEYS[1])
  if op.status == 'Expired' then redis.call('PUBLISH', ARGV[1], news(ARGV[2], op)) end
  if not op.isOpen then return 1 end
  if op.attempt ~= ARGV[3] then return 0 end
  op.status = ARGV[4]
  if op.status == 'Succeeded' then op.progress = '1' end
  finish(op, ARGV[5])
  return 1`,
);
