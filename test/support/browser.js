import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

/** For anything to show, on a busy machine. */
export const PATIENCE_MS = 45_000;

const OFFLINE = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
  '--no-proxy-server',
  '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
];

/** The Chromium on the PATH, until the test ends. It can look up no name. */
export async function startBrowser(t) {
  const executablePath = process.env.PATH.split(delimiter)
    .map((folder) => join(folder, 'chromium'))
    .find(existsSync);
  if (executablePath === undefined) throw new Error('chromium is not on the PATH');
  const browser = await chromium.launch({ executablePath, args: OFFLINE });
  t.teardown(() => browser.close());
  return browser;
}

/**
 * A tab of its own for a server's console. The test fails if a script throws, the content policy
 * refuses something, or anything is asked of another origin.
 */
export async function openConsole(t, browser, server, options = {}) {
  const context = await browser.newContext({ viewport: { width: 1360, height: 860 }, ...options });
  context.setDefaultTimeout(PATIENCE_MS);
  const page = await context.newPage();
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('console', (message) => {
    if (message.type() === 'error' && !message.text().startsWith('Failed to load resource'))
      faults.push(message.text());
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== server.url) faults.push(request.url());
  });
  t.teardown(async () => {
    await context.close();
    if (faults.length > 0) throw new Error(faults.join('\n'));
  });
  return {
    page,
    go: (name, params = {}) => page.goto(`${server.url}/#/${name}?${new URLSearchParams(params)}`),
    press: (name, within = page) => within.getByRole('button', { name, exact: true }).click(),
    see: (text, within = page) => within.getByText(text).first().waitFor(),
    region: (name) => page.getByRole('region', { name, exact: true }),
  };
}
