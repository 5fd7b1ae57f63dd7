/** Pages in a real Chromium. A test fails if its page throws, breaks the server's policy, or asks another origin. */
import { existsSync } from 'node:fs';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

const DEBIAN_CHROMIUM = '/usr/bin/chromium';
const PATIENCE_MS = 60_000;

/** It would show as an element, and run, if it were ever taken for HTML. */
export const MARKUP = '<img class="injected" src=x onerror="throw 1"><b>bold</b>';

async function launch(): Promise<Browser> {
  const executablePath = process.env.CHROMIUM || (existsSync(DEBIAN_CHROMIUM) ? DEBIAN_CHROMIUM : undefined);
  try {
    return await chromium.launch(executablePath ? { executablePath } : { channel: 'chrome' });
  } catch (cause) {
    throw new Error("The dashboard's tests need a browser. Install Chromium, or set CHROMIUM to its path.", { cause });
  }
}

export type Open = (url: string, options?: BrowserContextOptions & { token?: string }) => Promise<Page>;

/** One browser for a file, and a new profile for each page that is opened. */
export function fileBrowser(): Open {
  let browser: Browser;
  beforeAll(async () => void (browser = await launch()));
  afterAll(() => browser?.close());

  return async (url, { token, ...options } = {}) => {
    const page = await browser.newPage({ reducedMotion: 'reduce', ...options });
    const faults: string[] = [];
    page.setDefaultTimeout(PATIENCE_MS);
    page.on('pageerror', (error) => faults.push(`threw ${error.message}`));
    page.on('console', (message) => /Content.Security.Policy/i.test(message.text()) && faults.push(message.text()));
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) faults.push(`asked for ${request.url()}`);
    });
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    if (token) await page.addInitScript((given) => sessionStorage.setItem('millrace.token', given), token);
    await page.goto(url);
    return page;
  };
}

export function shows(locator: Locator, text: string | RegExp): Promise<void> {
  const textOf = async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ');
  return expect.poll(textOf, { timeout: PATIENCE_MS }).toMatch(text);
}

export const statusOf = (page: Page) => page.getByRole('status');
export const errorOf = (page: Page) => page.getByRole('region', { name: 'Error' });
export const findingsOf = (page: Page) => page.getByRole('list', { name: 'Findings' });
export const link = (page: Page | Locator, name: string | RegExp) => page.getByRole('link', { name, exact: true });
export const button = (page: Page | Locator, name: string) => page.getByRole('button', { name, exact: true });
export const rowsOf = (page: Page, name: string) => page.getByRole('table', { name, exact: true }).locator('tbody tr');

/** Waits for `MARKUP` to be there as text. */
export async function showsAsText(locator: Locator): Promise<void> {
  await shows(locator, MARKUP);
  expect(await locator.page().locator('.injected, b').count()).toBe(0);
}

/** Presses Tab until `target` has the focus, and fails if it never does. */
export async function tabTo(target: Locator): Promise<void> {
  await target.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    if (await hasFocus(target)) return;
    await target.page().keyboard.press('Tab');
  }
  throw new Error(`Tab does not reach ${target}.`);
}

export async function hasFocus(target: Locator): Promise<boolean> {
  return (await target.and(target.page().locator(':focus')).count()) === 1;
}
