import { get } from 'node:http';
import { SseEmitter } from '@deferral/core';
import { asyncHandler, asyncSupport } from '@deferral/koa';
import Koa from 'koa';
import { eventually, serve } from '#test/http';

/** A client of server-sent events that does not reconnect. `seen` holds each event as `data` or `name data`. */
export async function listen(url, lastEventId?) {
  const headers = lastEventId === undefined ? {} : { 'Last-Event-ID': lastEventId };
  const response = await new Promise((resolve, reject) => get(url, { headers }, resolve).on('error', reject));
  const client = {
    response,
    seen: [],
    lastEventId,
    close: () => response.destroy(),
    sees: (expected) => eventually(() => expect(client.seen).toEqual(expected)),
  };
  let unread = '';
  response.setEncoding('utf8').on('error', () => {});
  response.on('data', (chunk) => {
    const blocks = (unread + chunk).split('\n\n');
    unread = blocks.pop();
    for (const lines of blocks.map((block) => block.split('\n'))) {
      const field = (name) =>
        lines.filter((line) => line.startsWith(`${name}:`)).map((line) => line.slice(name.length + 1));
      client.lastEventId = field('id')[0] ?? client.lastEventId;
      if (field('data').length > 0) client.seen.push([...field('event'), field('data').join('\n')].join(' '));
    }
  });
  if (response.statusCode === 200) await eventually(() => expect(client.lastEventId).toBeDefined());
  return client;
}

/** Serves a broadcaster's topics, and gives the function that listens to one. */
export async function serveTopics(broadcaster, afterSubscribing = () => {}) {
  const subscribe = asyncHandler((ctx) => {
    const emitter = new SseEmitter({ timeout: 0 });
    broadcaster.subscribe(ctx.query.topic, emitter, { lastEventId: ctx.get('Last-Event-ID') });
    afterSubscribing();
    return emitter;
  });
  const { url } = await serve(new Koa().use(asyncSupport()).use(subscribe));
  return (topic, lastEventId?) => listen(`${url}/?${new URLSearchParams({ topic })}`, lastEventId);
}
