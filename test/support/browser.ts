import { chromium } from 'playwright-core';
import { describeWith, findBinary } from './prerequisites';

const executablePath =
  process.env.CHROMIUM_PATH ??
  ['chromium', 'chromium-browser', 'google-chrome'].map((name) => findBinary(name)).find(Boolean);

export const describeWithBrowser = describeWith('Chromium on the PATH, or in CHROMIUM_PATH', executablePath);

/** Headless Chromium that can reach loopback only. */
export const launchBrowser = () =>
  chromium.launch({
    executablePath,
    args: ['--disable-gpu', '--disable-quic', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
