import { createHttpPoller } from '@azure/core-lro';
import { InMemoryOperations } from '@deferral/core';
import { HttpError } from '@deferral/core/http';
import { GetMapping, operationsController, PathVariable, PostMapping, RestController } from '@deferral/koa';
import { describeWithBrowser, launchBrowser } from '#test/browser';
import { cleanUps, sleep, start } from '#test/http';
import { gate } from '#test/tasks';
import { untilAborted } from '../contract/operations-contract';

function serve(endings) {
  const operations = new InMemoryOperations({ shutdownTimeout: 1 });
  const job = operations.define('job', (task, name) => endings[name](task));
  @RestController()
  class Routes {
    @GetMapping('/') page() {
      return 'A page';
    }
    @PostMapping('/jobs/{name}') start(@PathVariable('name') name: string) {
      return job.start(name, { wait: 0 });
    }
  }
  return start({ controllers: [Routes, operationsController(operations)] });
}

describe('@azure/core-lro', () => {
  async function send(method, url) {
    const response = await fetch(url, { method });
    const body = await response.json();
    const headers = Object.fromEntries(response.headers);
    return {
      flatResponse: body,
      rawResponse: { statusCode: response.status, headers, body, request: { method, url } },
    };
  }
  async function poll(run) {
    const { url } = await serve({ it: run });
    const sendInitialRequest = () => send('POST', `${url}/jobs/it`);
    return { poller: createHttpPoller({ sendInitialRequest, sendPollRequest: (target) => send('GET', target) }) };
  }

  test('polls to a success', async () => {
    const { poller } = await poll(() => sleep(200).then(() => ({ rows: 3 })));
    expect(await poller.pollUntilDone()).toEqual({ rows: 3 });
  });

  test('polls to a failure', async () => {
    const { poller } = await poll(() => sleep(200).then(() => new HttpError(402, 'No credit', { code: 'NO_CREDIT' })));
    await expect(poller.pollUntilDone()).rejects.toThrow('has failed. NO_CREDIT. No credit');
  });

  test('polls to a cancellation', async () => {
    const { poller } = await poll(untilAborted);
    await poller.submitted();
    await send('DELETE', poller.operationState.config.operationLocation);
    await expect(poller.pollUntilDone()).rejects.toThrow('canceled');
  });
});

describeWithBrowser('an EventSource', () => {
  test('follows an operation, and stops by itself after the end', async () => {
    const { open: finish, opened } = gate();
    const { url } = await serve({ it: ({ progress }) => progress(0.5) ?? opened });
    const browser = await launchBrowser();
    cleanUps.push(() => browser.close());
    const page = await browser.newPage();
    await page.exposeFunction('finish', () => finish('done'));
    await page.goto(url);
    const events = await page.evaluate(`(async () => {
      const response = await fetch('/jobs/it', { method: 'POST' });
      const source = new EventSource(response.headers.get('Operation-Location'));
      const events = [];
      source.onmessage = ({ data }) => events.push(JSON.parse(data)) && events.at(-1).progress === 0.5 && finish();
      await new Promise((resolve) => { source.onerror = () => source.readyState === source.CLOSED && resolve(); });
      return events;
    })()`);
    expect(events.slice(-2)).toMatchObject([{ progress: 0.5 }, { status: 'Succeeded', result: 'done' }]);
  }, 90_000);
});
