import { run } from '#test/process';
import { describeWithTls, startRedis, startRedisWithTls } from '#test/redis';
import { during } from '../../test/parts';

const host = '127.0.0.1';

describeWithTls('closing at any stage of connecting', () => {
  const throughSentinel = async (redis, others) => {
    const { port } = await during(startRedis([`sentinel monitor main ${host} ${redis.port} 1`], { isSentinel: true }));
    return { name: 'main', sentinels: [...others, port].map((port) => ({ host, port })) };
  };

  test.each([
    ['TLS', ({ tlsPort, pem }) => ({ host, port: tlsPort, tls: { ca: pem.cert, ...pem } })],
    ['an untrusted certificate', ({ tlsPort }) => `rediss://${host}:${tlsPort}`],
    ['a missing client certificate', ({ tlsPort, pem }) => ({ host, port: tlsPort, tls: { ca: pem.cert } })],
    ['TLS to a plain port', ({ port }) => `rediss://${host}:${port}`],
    ['a refused database', ({ url }) => `${url}/16`],
    ['Sentinel', (redis) => throughSentinel(redis, [redis.tlsPort])],
    ['an untrusted Sentinel', ({ tlsPort: port }) => ({ name: 'main', sentinels: [{ host, port }], sentinelTLS: {} })],
  ])('raises nothing and leaves nothing open, with %s', async (_what, connectionTo) => {
    const connection = await connectionTo(await during(startRedisWithTls()));
    const args = [require.resolve('../../test/fixtures/close-early'), JSON.stringify(connection)];
    expect(await run(process.execPath, args, { timeout: 25_000 })).toEqual({ code: 0, output: 'closed\n' });
  });
});
