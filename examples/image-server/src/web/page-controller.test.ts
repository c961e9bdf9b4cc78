import { readFileSync } from 'node:fs';
import { describeWithBrowser, launchBrowser } from '#test/browser';
import { BLUE, colourAt, GREEN, near, quadrants, RED, solid } from '../../test/pictures';
import { PATIENCE, startServer, waitUntil } from '../../test/server';

describeWithBrowser('the page', () => {
  let browser;
  let red;
  beforeAll(async () => {
    browser = await launchBrowser();
    red = await solid(RED).png().toBuffer();
  });
  afterEach(() => Promise.all(browser.contexts().map((context) => context.close())));
  afterAll(() => browser.close());

  async function visit(env = {}, viewport = { width: 1280, height: 900 }) {
    const server = await startServer(env);
    const authorized = { Authorization: `Bearer ${env.UPLOAD_TOKEN}` };
    await server.put('first', await quadrants(1200, 800).jpeg().toBuffer(), authorized);
    await server.put('second', await solid(BLUE).png().toBuffer(), authorized);
    const page = await browser.newPage({ viewport });
    page.setDefaultTimeout(PATIENCE);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (message) => message.type() === 'error' && faults.push(message.text()));
    page.on('request', (request) => request.url().includes(server.url) || faults.push(request.url()));
    await page.goto(server.url);
    const shows = (selector, text) => page.locator(selector, { hasText: text }).first().waitFor();
    return { server, page, faults, shows };
  }

  test('the playground works by keyboard, and shows URL, bytes, time and cache state', async () => {
    const { server, page, faults, shows } = await visit();
    await shows('#output', '720 × 480 WEBP');
    for (const [keys, typed] of [
      [['Tab', 'Tab', 'Tab'], '90'],
      [['Tab'], '90'],
      [['Tab'], 'I'],
      [['Tab'], 'P'],
    ]) {
      for (const key of keys) await page.keyboard.press(key);
      await page.keyboard.type(typed);
    }
    await shows('#output', '90 × 60 PNG');
    for (const key of [...Array(6).fill('Tab'), 'Enter']) await page.keyboard.press(key);
    await shows('#cache', 'Memory hit');

    const url = await page.textContent('#url');
    expect(url).toBe(`${server.url}/image/90/90/first?fit=inside&format=png`);
    const { length } = (await server.get(url.slice(server.url.length))).body;
    expect(await page.textContent('#bytes')).toBe(length < 1024 ? `${length} B` : `${(length / 1024).toFixed(1)} KB`);
    expect(await page.textContent('#time')).toMatch(/^[\d.]+ m?s$/);

    for (const key of [...Array(5).fill('Tab'), 'ArrowRight']) await page.keyboard.press(key);
    await shows('#url', '/image/90/90/second');
    expect(faults).toEqual([]);

    await page.fill('#width', '9000');
    await page.fill('#height', '0');
    await shows('#problem', '8192 px');
  });

  test('the controls for gravity, background, pixel ratio and enlarging make signed URLs that work', async () => {
    const { server, page, faults, shows } = await visit({ SIGNING_KEY: 'a key of ample length', AUTO_AVIF: 'on' });
    const shown = async () => (await server.get((await page.textContent('#url')).slice(server.url.length))).body;
    await shows('#output', '720 × 480 AVIF');
    await page.fill('#width', '20');
    await page.fill('#height', '100');
    await page.getByLabel('Pixel ratio').selectOption('2');
    expect(await page.getByLabel('Across').isVisible()).toBe(false);
    await page.getByLabel('Gravity').selectOption('Focal point');
    await page.getByLabel('Across').fill('0.8');
    await shows('#url', '/image/20/100/first?gravity=0.8,0.5&dpr=2&signature=');
    await shows('#output', '40 × 200');
    expect(await page.locator('#preview').boundingBox()).toMatchObject({ width: 20, height: 100 });
    expect(await colourAt(await shown(), 0.5, 0.25)).toEqual(near(GREEN));

    await page.locator('.tile', { hasText: 'second' }).click();
    await page.getByLabel('Fit').selectOption('contain');
    await page.getByLabel('Gravity').selectOption('south');
    await page.getByLabel('Background').fill('#dc2828');
    await page.getByLabel('Enlarge').selectOption('Never');
    await shows('#url', 'second?fit=contain&gravity=south&background=dc2828&dpr=2&enlarge=false&signature=');
    expect([await colourAt(await shown()), await colourAt(await shown(), 0.5, 0.95)]).toEqual([near(RED), near(BLUE)]);
    expect(faults).toEqual([]);

    await page.getByLabel('Background').fill('bluish');
    await shows('#problem', 'must be a colour');
  });

  test('dropped files are added or explained, their names stay text, and they can be deleted', async () => {
    const { server, page, shows } = await visit({}, { width: 360, height: 740 });
    const name = `<img src=x onerror=alert(1)>${'long'.repeat(30)}.png`;
    await shows('.tile', 'second');
    const dataTransfer = await page.evaluateHandle(
      ([name, bytes]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File(['hello'], 'notes.png'));
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
      },
      [name, [...red]],
    );
    await page.dispatchEvent('body', 'drop', { dataTransfer });
    await shows('#chosen-name', name);
    await shows('#notices .failed', /notes\.png.*not a JPEG/);
    expect(await page.locator('img[src=x]').count()).toBe(0);
    expect(await page.evaluate(() => document.documentElement.scrollWidth)).toBe(360);

    page.once('dialog', (dialog) => dialog.accept());
    await page.click('#delete');
    await shows('#chosen-name', 'first');
    expect((await server.get('/images')).json().images).toHaveLength(2);
  });

  test('a burst fills the queue while a cached image is timed, and ends by itself', async () => {
    const { server, page, faults, shows } = await visit({ QUEUE_CAPACITY: '10', RESIZE_SLOTS: '1' });
    await shows('#output', 'WEBP');
    await page.waitForFunction(() => document.querySelector('.tile img')?.naturalWidth > 0);
    // The page notes what it shows, since a slow test could look too late.
    const seen = await page.evaluateHandle(() => {
      const texts = [];
      const note = () => texts.push(...['busy', 'queued'].map((id) => document.getElementById(id).textContent));
      new MutationObserver(note).observe(document.getElementById('queued'), { childList: true });
      return texts;
    });
    await page.getByRole('button', { name: 'Send a burst' }).click();
    await Promise.all([shows('#refused', /^[1-9]/), shows('#cached-time', /\d/)]);
    await waitUntil(async () => !(await server.activity()).isBursting);
    await shows('#queued', /^0 of 10/);
    expect(await seen.jsonValue()).toEqual(
      expect.arrayContaining(['1 of 1 busy', expect.stringMatching(/^[1-9]\d? of 10/)]),
    );
    expect(faults).toEqual([]);
  });

  test('with a token and signed URLs, it works once the token is given', async () => {
    const { page, shows } = await visit({ UPLOAD_TOKEN: 'open-sesame', SIGNING_KEY: 'a key of ample length' });
    await shows('#notices .failed', 'token');
    await page.getByLabel('Upload token').fill('open-sesame');
    await page.keyboard.press('Enter');
    await shows('#output', '720 × 480');
    await page.setInputFiles('#picker', { name: 'picked.png', mimeType: 'image/png', buffer: red });
    await shows('#url', /picked-\w+\?signature=/);
    expect(await page.locator('.tile').count()).toBe(3);
  });

  const PHONE = { width: 360, height: 740 };
  const file = (name, buffer = red) => ({ name, mimeType: 'image/png', buffer });
  const isInView = (locator) =>
    locator.evaluate((element) => {
      const { x, y, width, height } = element.getBoundingClientRect();
      return element.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    });
  const deleteChosen = (page) => {
    page.once('dialog', (dialog) => dialog.accept());
    return page.click('#delete');
  };

  test('a batch ends in a summary that keeps its failure in view, in plain words', async () => {
    const { page, shows } = await visit();
    await shows('#output', 'WEBP');
    const cut = (await quadrants().jpeg().toBuffer()).subarray(0, 300);
    const others = Array.from({ length: 24 }, (_, at) => file(`${at}.png`));
    await page.setInputFiles('#picker', [file('cut.jpg', cut), ...others, file('"q".png')]);
    await shows('#notices .failed', 'Added 25 of 26');
    const failure = page.locator('#notices p', { hasText: 'cut.jpg' });
    expect(await failure.textContent()).toMatch(/cannot be decoded: it is cut short, damaged or of an unusual kind$/);
    expect(await isInView(failure)).toBe(true);
    expect(await page.textContent('#chosen-name')).toBe('"q".png');
  });

  test('the preview cannot be dragged, and so is never dropped as a new original', async () => {
    const { page, shows } = await visit();
    await shows('#output', 'WEBP');
    await page.evaluate(() => addEventListener('dragstart', (event) => (window.isDragged = !event.defaultPrevented)));
    const { x, y } = await page.locator('#preview').boundingBox();
    await page.mouse.move(x + 50, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + 90, y + 50, { steps: 5 });
    await page.mouse.up();
    expect(await page.evaluate(() => window.isDragged)).toBe(false);
  });

  test('while a picture loads, the one before it is not shown under its name', async () => {
    const { page, shows } = await visit();
    await shows('#output', 'WEBP');
    const held = new Promise((resolve) => page.route('**/image/720/480/second', resolve));
    await page.locator('.tile', { hasText: 'second' }).click();
    await shows('#chosen-name', 'second');
    const state = () =>
      Promise.all([page.isVisible('#loading'), page.isVisible('#preview'), page.textContent('#output')]);
    expect(await state()).toEqual([true, false, '–']);
    await (await held).continue();
    await shows('#output', 'WEBP');
    expect(await state()).toEqual([false, true, '720 × 480 WEBP']);
  });

  test('after an outage the thumbnails, the gallery, the capabilities and the messages recover', async () => {
    const { server, page, shows } = await visit();
    await shows('#output', 'WEBP');
    await page.click('#burst');
    await shows('#burst', 'Burst running');
    await server.stop('SIGKILL');
    await shows('#link', 'Offline');
    expect(await page.textContent('#burst')).toBe('Send a burst');
    await page
      .locator('.tile img')
      .last()
      .evaluate((thumbnail) => (thumbnail.src += '&uncached'));
    await shows('.tile', 'No preview');
    await page.locator('.tile', { hasText: 'second' }).click();
    await shows('#problem', 'could not be reached');
    await deleteChosen(page);
    await shows('#notices .failed', 'could not be reached');

    await (await startServer({ DATA_DIR: server.dataDir })).put('third', red);
    await startServer({ DATA_DIR: server.dataDir, PORT: new URL(server.url).port, UPLOAD_TOKEN: 'open-sesame' });
    await Promise.all([shows('#link', 'Live'), shows('.tile', 'third'), shows('#output', 'WEBP')]);
    await page.waitForFunction(
      () => [...document.querySelectorAll('.tile img')].filter((img) => img.naturalWidth).length === 3,
    );
    expect(await page.isVisible('#token')).toBe(true);
    expect(await page.locator('#chosen-name, #problem, #notices').allTextContents()).toEqual(['second', '', '']);
  });

  test('a token is checked, and the verdict stands at its field', async () => {
    const { page, shows } = await visit({ UPLOAD_TOKEN: 'open-sesame' });
    for (const [token, verdict, isInvalid] of [
      ['guess', 'is wrong', 'true'],
      ['', 'Type the token', 'true'],
      ['合言葉', 'is wrong', 'true'],
      ['open-sesame', 'In use', 'false'],
    ]) {
      await page.fill('#token', token);
      await page.getByRole('button', { name: 'Use' }).click();
      await shows('#token-verdict', verdict);
      expect(await page.getAttribute('#token:focus', 'aria-invalid')).toBe(isInvalid);
    }
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#download')]);
    expect(download.suggestedFilename()).toBe('first.jpeg');
    expect(readFileSync(await download.path()).equals(await quadrants(1200, 800).jpeg().toBuffer())).toBe(true);
  });

  test.each([{ width: 1280, height: 800 }, PHONE])(
    'a refusal is in view at %j, and can be dismissed',
    async (viewport) => {
      const { page, shows } = await visit({ UPLOAD_TOKEN: 'open-sesame' }, viewport);
      await shows('#output', 'WEBP');
      for (const refused of [() => deleteChosen(page), () => page.setInputFiles('#picker', file('new.png'))]) {
        await refused();
        await shows('#notices .failed', 'Enter the upload token at the top');
        expect(await isInView(page.locator('#notices .failed'))).toBe(true);
        await page.getByRole('button', { name: 'Dismiss' }).click();
        expect(await page.textContent('#notices')).toBe('');
      }
    },
  );

  test('deleting what another tab has deleted removes its tile', async () => {
    const { server, page, shows } = await visit();
    await shows('#output', 'WEBP');
    await server.send('DELETE', '/image/first');
    await deleteChosen(page);
    await shows('#chosen-name', 'second');
    expect(await page.locator('.tile').allTextContents()).toEqual(['second']);
  });

  test.each([true, false])('Copy gives the whole address (with a clipboard API: %s)', async (hasApi) => {
    const { server, page, shows } = await visit();
    await shows('#output', 'WEBP');
    await page.context().grantPermissions(['clipboard-read', 'clipboard-write']);
    const clipboard = await page.evaluateHandle(() => navigator.clipboard);
    if (!hasApi) await page.evaluate(() => delete Navigator.prototype.clipboard);
    await page.getByRole('button', { name: 'Copy' }).click();
    await shows('#notices .done', 'Copied');
    expect(await clipboard.evaluate((own) => own.readText())).toBe(`${server.url}/image/720/480/first`);
  });

  test('on a phone a search finds a picture beyond the first page, and choosing it shows the preview', async () => {
    const { server, page, shows } = await visit({}, PHONE);
    for (let at = 0; at < 30; at++) await server.put(`image-${at}`, red);
    await page.reload();
    await shows('#more:visible', 'Show more');
    await page.getByLabel('Search').fill('nothing');
    await shows('#no-tiles', 'No image');
    await page.getByLabel('Search').fill('SECO');
    await page.locator('.tile', { hasText: 'second' }).click();
    await shows('#url', '/second');
    expect([await page.locator('.tile').count(), await isInView(page.locator('#stage'))]).toEqual([1, true]);
  });

  test('a read-only page invites no drop', async () => {
    const { page, shows } = await visit();
    await page.setExtraHTTPHeaders({ 'X-Forwarded-For': '192.0.2.1' });
    await page.reload();
    await Promise.all([shows('#read-only:visible', 'Read-only'), shows('#output', 'WEBP')]);
    const dataTransfer = await page.evaluateHandle(() => {
      const transfer = new DataTransfer();
      transfer.items.add(new File(['hello'], 'notes.png'));
      return transfer;
    });
    await page.dispatchEvent('body', 'dragover', { dataTransfer });
    expect(await page.locator('.dropping, :is(#invitation, #pick, #delete, #download):visible').count()).toBe(0);
  });
});
