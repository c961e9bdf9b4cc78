import { once } from 'node:events';
import { Server } from 'node:http';
import stream from 'node:stream';
import { overloadProtection } from '@deferral/express';
import express from 'express';

let warn;
beforeEach(() => {
  warn = jest.spyOn(process, 'emitWarning').mockImplementation();
});
afterEach(() => jest.restoreAllMocks());

const warnings = () => warn.mock.calls.map(([message]) => message);

async function answerOf(app) {
  const server = app.listen(0, '127.0.0.1');
  await once(server, 'listening');
  const text = await (await fetch(`http://127.0.0.1:${server.address().port}`)).text();
  await once(server.close(), 'close');
  return text;
}

const protectedApp = () =>
  express()
    .use(overloadProtection())
    .get('/', (_req, res) => res.send('served'));

test("today's Node and Express cause no warning", async () => {
  expect([await answerOf(protectedApp()), warnings()]).toEqual(['served', []]);
});

test('a router that keeps its layers in another form is named, and the app still serves', async () => {
  const app = protectedApp();
  const router = app._router ?? app.router;
  router.stack = { ...router.stack, length: router.stack.length, push: Array.prototype.push };
  expect([await answerOf(app), warnings()]).toEqual(['served', [expect.stringMatching(/Express.*router's stack/)]]);
});

test('protection names a pipeline that it cannot get past', () => {
  jest.spyOn(stream, 'pipeline').mockImplementation((_source, target) => {
    if (target.destroyed) throw new Error('Cannot pipe to a closed or destroyed stream');
  });
  overloadProtection();
  expect(warnings()).toEqual([expect.stringMatching(/Node.*stream\.pipeline/)]);
});

test("protection names the members that Node's sockets lack", () => {
  jest.spyOn(Server.prototype, 'emit').mockImplementation();
  overloadProtection();
  expect(warnings()).toEqual([expect.stringMatching(/Node.*socket\.server/)]);
});
