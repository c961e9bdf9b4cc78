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
      [['Tab', 'Tab'], '90'],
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
    expect(url).toBe('/image/90/90/first?fit=inside&format=png');
    const { length } = (await server.get(url)).body;
    expect(await page.textContent('#bytes')).toBe(length < 1024 ? `${length} B` : `${(length / 1024).toFixed(1)} KB`);
    expect(await page.textContent('#time')).toMatch(/^[\d.]+ m?s$/);

    for (const key of ['Tab', 'Tab', 'Tab', 'ArrowRight']) await page.keyboard.press(key);
    await shows('#url', '/image/90/90/second');
    expect(faults).toEqual([]);

    await page.fill('#width', '9000');
    await page.fill('#height', '0');
    await shows('#problem', '8192 px');
  });

  test('the controls for gravity, background, pixel ratio and enlarging make signed URLs that work', async () => {
    const { server, page, faults, shows } = await visit({ SIGNING_KEY: 'a key of ample length', AUTO_AVIF: 'on' });
    const shown = async () => (await server.get(await page.textContent('#url'))).body;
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
});
