import { once } from 'node:events';
import { connect } from 'node:net';
import { inspect } from 'node:util';
import { RedisDeferredResultRegistry, RemoteExecutor, RemoteWorker } from '@deferral/redis';
import { eventually, recordingLogger, sleep } from '#test/http';
import { freePort } from '#test/process';
import { describeWithRedis, describeWithTls, startRedis, startRedisWithTls } from '#test/redis';
import { createParts, during } from '../../test/parts';

const host = '127.0.0.1';

test.each([
  [undefined, 'but was undefined'],
  ['http://user:secret@127.0.0.1', /redis:\/\/ URL or ioredis options, but was some other text$/],
  ['redis://:secret%@127.0.0.1', 'must be percent-encoded'],
  ['redis://:secret@127.0.0.1/-1', 'connection.db must be an integer'],
  [{ keyPrefix: 'app:' }, 'use the option prefix'],
  [{ db: -1 }, 'connection.db must be'],
  [{ port: Number.NaN }, 'connection.port must be'],
  [{ port: '70000' }, 'connection.port must be'],
  [{ monitor: true }, 'connection.monitor is not supported'],
  [{ sentinels: [], name: 'main' }, 'connection.sentinels must be'],
  [{ sentinels: [{ host }] }, 'needs connection.name'],
])('the connection %j is refused, and no password is shown', (connection, message) => {
  const create = () => new RedisDeferredResultRegistry({ connection });
  expect(create).toThrow(message);
  expect(create).not.toThrow('secret');
});

test('a queue refuses a keyPrefix in a URL too', () => {
  const options = { connection: 'redis://127.0.0.1:1?keyPrefix=app:', queue: 'work' };
  expect(() => new RemoteExecutor(options)).toThrow('use the option prefix');
  expect(() => new RemoteWorker({ ...options, functions: {} })).toThrow('use the option prefix');
});

test.each([
  ['rediss://127.0.0.1:1?tls=false', "connection.tls in the URL's query is ignored"],
  ['redis://127.0.0.1:1/1?db=2', "connection.db in the URL's query is ignored"],
  ['redis://127.0.0.1:1?DB=2', 'connection.DB is not an option'],
  ['redis://127.0.0.1:1?tls=never', 'connection.tls is neither true nor false'],
])('what is not heeded in %s is logged', async (connection, warning) => {
  const logger = recordingLogger();
  const registry = new RedisDeferredResultRegistry({ connection, logger });
  await during({ destroy: () => registry.close() });
  await eventually(() => expect(inspect(logger.problems())).toContain(warning));
});

/** Attempts go on in the meantime, and must add no line. */
async function expectRefusedFor(cause, connection) {
  const parts = createParts(connection);
  await parts.expectRefusing();
  await sleep(500);
  await parts.expectLogs(cause);
  expect(inspect(parts.logs(), { depth: 9 })).not.toMatch(/secret|private/);
  return parts;
}

describeWithRedis('settings', () => {
  const HARMFUL = {
    commandTimeout: 1,
    socketTimeout: 1,
    stringNumbers: true,
    replyMapping: 'resp3',
    lazyConnect: true,
    enableAutoPipelining: true,
    maintNotifications: 'enabled',
    maxRetriesPerRequest: 3,
  };

  test.each([
    ['options', ({ port }) => ({ host, port, ...HARMFUL, scripts: { deferralSettle: { lua: 'return 1' } } })],
    ['a URL', ({ url }) => `${url}?${new URLSearchParams(HARMFUL)}`],
    ...['False', 'NO', 'off', '0'].map((word) => [`tls=${word}`, ({ url }) => `${url}?TLS=${word}`]),
    ['options that are text, with the older protocol', ({ port }) => ({ host, port: `${port}`, protocol: '2' })],
  ])("ioredis's own behaviour cannot be changed for the worse by %s", async (_how, connectionTo) => {
    const parts = createParts(connectionTo(await during(startRedis())));
    await parts.expectWorking();
    await parts.expectLogs();
  });

  test.each([
    ['an unknown option', [], { pasword: 'x' }, /connection.pasword is not an option/],
    ['a database that is no number', [], { db: Number.NaN }, /database 0 is used/],
    ['a role that cannot write', [], { role: 'slave' }, /connection.role is ignored/],
    ['a wrong protocol', [], { protocol: 4 }, /connection.protocol is ignored: it must be 2 or 3/],
    ['a server that evicts keys', ['maxmemory 100mb', 'maxmemory-policy allkeys-lru'], {}, /set noeviction/],
  ])('%s is logged once', async (_what, settings, options, warning) => {
    const { port } = await during(startRedis(settings));
    const parts = createParts({ host, port, ...options });
    await parts.expectWorking();
    await parts.expectLogs(warning);
  });

  test('a database is used if it exists, and never replaced by another', async () => {
    const redis = await during(startRedis());
    await expectRefusedFor(/Database 16 cannot be used: ERR DB index is out of range/, `${redis.url}/16`);
    await createParts(`${redis.url}/15`).expectWorking();
    expect((await redis.command('INFO', 'keyspace')).match(/^db\d+/gm)).toEqual(['db15']);
  });

  test('a keyPrefix in a URL still leads to the keys of the first release', async () => {
    const redis = await during(startRedis());
    await redis.command('SET', 'app:deferral:v1:results:default:old', '{"type":"value","value":"kept"}');
    const registry = new RedisDeferredResultRegistry({ connection: `${redis.url}?keyPrefix=app:` });
    await during({ destroy: () => registry.close() });
    const waiter = registry.park('old');
    await registry.complete('new', 'result');
    expect([waiter.getResult(), await redis.keys('*:new')]).toEqual(['kept', ['app:deferral:v1:results:default:new']]);
  });

  test('a cluster is named as the cause', async () => {
    const { url } = await during(startRedis(['cluster-enabled yes', `cluster-port ${await freePort()}`]));
    await expectRefusedFor(/Redis Cluster is not supported/, url);
  });

  test('too many clients are named as the cause', async () => {
    const redis = await during(startRedis(['maxclients 1']));
    const only = connect(redis.port, host);
    await once(only, 'connect');
    await during({ destroy: () => only.destroy() });
    const parts = createParts(redis.url);
    await parts.expectRefusing();
    // The server may hang up before its words are read, which takes a second line to tell.
    const names = (log) => log.filter(({ err }) => /max number of clients/.test(err.message)).length;
    await eventually(() => expect(parts.logs().map(names)).toEqual([1, 1, 1, 1]));
  });

  test('a cause that shows only once the server is up is logged too', async () => {
    const redis = await during(startRedis(['requirepass secret']));
    await redis.stop();
    const parts = await expectRefusedFor(/ECONNREFUSED/, redis.url);
    await redis.start();
    await parts.expectLogs(/ECONNREFUSED/, /NOAUTH/);
  });

  test('a command that was renamed away is named, and its arguments are not', async () => {
    const redis = await during(startRedis(['rename-command PUBLISH ""']));
    const { registry, logs } = createParts(redis.url);
    const error = await registry.complete('key', 'private').catch((error) => error);
    expect(error.cause.message).toMatch(/unknown command .publish/);
    expect(inspect([error, logs()], { depth: 9 })).not.toContain('private');
  });

  describe('an ACL user', () => {
    // As in the manual.
    const RIGHTS = '~deferral:* &deferral:* +@all -@dangerous +info';

    async function connectAs(rights, password = 'secret/@') {
      const redis = await during(startRedis([`user app on >secret/@ ${rights}`, 'user default off']));
      return `redis://app:${encodeURIComponent(password)}@${host}:${redis.port}/1`;
    }

    test.each([RIGHTS, `${RIGHTS} -info`, `${RIGHTS} -@transaction`])('with %s can do everything', async (rights) => {
      const parts = createParts(await connectAs(rights));
      await parts.expectWorking();
      await parts.expectLogs();
    });

    test('with a wrong password is named as the cause', async () => {
      await expectRefusedFor(/WRONGPASS/, await connectAs(RIGHTS, 'secret-2'));
    });

    test.each(['resetchannels', 'resetkeys', '-@scripting -set'])(
      'with %s gets 503, and few log lines',
      async (lack) => {
        const parts = createParts(await connectAs(`${RIGHTS} ${lack}`), { reconnectGrace: 100 });
        for (let round = 0; round < 3; round++) await parts.expectRefusing();
        await eventually(() => expect(parts.logs()).not.toContainEqual([]));
        await sleep(1200);
        for (const log of parts.logs()) {
          expect(log[0].err.message).toMatch(/NOPERM|can't publish/);
          expect(log.length).toBeLessThanOrEqual(2);
        }
      },
    );
  });
});

describeWithTls('TLS', () => {
  test('works, with a client certificate too', async () => {
    const { tlsPort: port, pem } = await during(startRedisWithTls());
    const parts = createParts({ host, port, tls: { ca: pem.cert, ...pem } });
    await parts.expectWorking();
    await parts.expectLogs();
  });

  test('works through Sentinel, and is named where Sentinel mode would ignore it', async () => {
    const { tlsPort, pem } = await during(startRedisWithTls());
    const sentinel = await during(
      startRedisWithTls([`sentinel monitor main ${host} ${tlsPort} 1`], { isSentinel: true }),
    );
    const connection = {
      name: 'main',
      sentinels: [{ host, port: sentinel.tlsPort }],
      sentinelTLS: { ca: sentinel.pem.cert, ...sentinel.pem },
      tls: { ca: pem.cert, ...pem },
    };
    await createParts({ ...connection, enableTLSForSentinelMode: true }).expectWorking();
    await createParts(connection).expectLogs(/unless enableTLSForSentinelMode/, /Redis is unavailable/);
  });

  // The server may hang up before its alert is read, which takes a second line to tell.
  test('a missing client certificate is named as the cause', async () => {
    const { tlsPort: port, pem } = await during(startRedisWithTls());
    const parts = createParts({ host, port, tls: { ca: pem.cert } });
    await parts.expectRefusing();
    await eventually(() =>
      expect(parts.logs().filter((log) => /certificate/.test(log[0]?.err.message))).toHaveLength(4),
    );
  });

  test.each([
    ['an untrusted certificate', ({ tlsPort }) => `rediss://${host}:${tlsPort}`, /self.signed certificate/],
    ['no TLS where it is needed', ({ tlsPort }) => `redis://${host}:${tlsPort}`, /use rediss:/],
    ['TLS where there is none', ({ port }) => `rediss://${host}:${port}`, /no TLS on this port/],
    ['a key that cannot be read', ({ tlsPort }) => ({ host, port: tlsPort, tls: { key: 'x', cert: 'x' } }), /PEM/],
  ])('%s is named as the cause', async (_what, connectionTo, cause) => {
    await expectRefusedFor(cause, connectionTo(await during(startRedisWithTls())));
  });
});
