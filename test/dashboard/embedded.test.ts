/** The dashboard of `millrace run --ui`, and what does not depend on the mode. The last test ends the program. */
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { eventually } from '../faults/gate.js';
import type { Child } from '../infra/child.js';
import { scratchFolder } from '../infra/leftovers.js';
import { dashboardOf, startWatched } from '../monitoring/watched.js';
import {
  button,
  errorOf,
  fileBrowser,
  findingsOf,
  link,
  MARKUP,
  rowsOf,
  shows,
  showsAsText,
  statusOf,
  tabTo,
} from './browser.js';
import { streamView } from './stream-views.js';

const PROGRAM = fileURLToPath(new URL('program.js', import.meta.url));
const MAX_ELEMENTS = 1500;

const open = fileBrowser();
const folder = scratchFolder('dashboard');
let program: Child;
let url: string;

beforeAll(async () => {
  const notUtf8 = join(folder.path, 'latin-1.txt');
  writeFileSync(notUtf8, 'un café, une crème brûlée\n', 'latin1');
  program = startWatched(['--ui-port', '0', PROGRAM, notUtf8, MARKUP]);
  url = `${await dashboardOf(program)}/`;
});
afterAll(() => program?.stop());
afterAll(folder.remove);

async function openJob(action: string, status = 'Succeeded'): Promise<Page> {
  const page = await open(url);
  await link(page, action).click();
  await shows(statusOf(page), status);
  return page;
}

const elementsIn = (page: Page) => page.locator('*').count();

/** How many pixels of the timeline have the colour that the legend gives a phase. */
function pixelsOf(page: Page, phase: string): Promise<number> {
  return page.locator('canvas').evaluate((canvas: HTMLCanvasElement, swatch) => {
    const colour = getComputedStyle(document.querySelector(swatch)!).backgroundColor;
    const { data } = canvas.getContext('2d')!.getImageData(0, 0, canvas.width, canvas.height);
    let found = 0;
    for (let at = 0; at < data.length; at += 4)
      if (`rgb(${data[at]}, ${data[at + 1]}, ${data[at + 2]})` === colour) found++;
    return found;
  }, `.ink-${phase}`);
}

test('a job shows the fields that it shuffles, with their names as text', async () => {
  const page = await openJob('max');
  const notes = page.getByRole('region', { name: 'Fields and filters' }).last();
  await shows(notes, /repartition.*shuffles keys, and of each value "/);
  expect(await notes.innerText()).toContain(JSON.stringify(MARKUP));
});

test('a stage of 10,000 tasks is drawn with few elements, and each task is in reach of the keyboard', async () => {
  const page = await openJob('count');
  await page.locator('.stage-card').click();
  await shows(page.getByRole('region', { name: 'Quartiles' }), /Over 10,000 finished tasks.*Rows read 1 1 1 1 1/);
  await shows(page.getByRole('region', { name: 'Attempts' }), '1–20 of 10,000');
  expect(await elementsIn(page)).toBeLessThan(MAX_ELEMENTS);
  expect(await pixelsOf(page, 'computing')).toBeGreaterThan(100);

  await button(page, 'Task').click();
  await shows(rowsOf(page, 'Attempts').first(), 'Task 9999 ');
  await button(page, 'Next').click();
  await shows(rowsOf(page, 'Attempts').first(), 'Task 9979 ');

  await page.getByRole('main').focus();
  await tabTo(page.getByRole('application'));
  for (const key of ['Home', '+', 'End', 'ArrowLeft']) await page.keyboard.press(key);
  const readout = page.locator('#timeline-readout');
  await shows(readout, /^Task \d+, attempt 1, succeeded on .*: waiting .*, fetching .*, computing .*, writing/);
  expect(await button(page, 'Show all').isEnabled()).toBe(true);
  const [task] = /^Task \d+, attempt 1/.exec(await readout.innerText())!;
  await page.keyboard.press('Enter');
  await shows(page.getByRole('dialog'), task);
  await page.reload();
  await shows(page.getByRole('dialog'), task);
  await page.keyboard.press('Escape');
  await expect.poll(() => page.url()).not.toContain('attempt');
});

test('a job of 200 stages is drawn with few elements, from its first stage to its last', async () => {
  const page = await openJob('collect');
  await shows(page.getByRole('region', { name: 'Stages' }), '1–15 of 200');
  await shows(findingsOf(page), /199 stages that end in partitionBy at program\.js:\d+/);

  const cardWith = (operator: string) => page.locator('.stage-card', { hasText: operator });
  await tabTo(page.getByRole('slider'));
  await page.keyboard.press('Home');
  await shows(cardWith('range'), /range program\.js:\d+ map program\.js:\d+/);
  await page.keyboard.press('End');
  await cardWith('collect').waitFor();
  const { x, width } = (await cardWith('collect').boundingBox())!;
  expect([x > 0, x + width < page.viewportSize()!.width, await cardWith('range').count()]).toEqual([true, true, 0]);
  expect(await elementsIn(page)).toBeLessThan(MAX_ELEMENTS);
});

test('a job shows its skipped stage and its warning', async () => {
  const page = await openJob('sum');
  await shows(page.locator('.stage-card').first(), /^Stage \d+ Skipped/);
  await shows(findingsOf(page), /Warning\. .*latin-1\.txt.*UTF-8/);
});

test('the theme follows the system until the other is chosen, and the timeline follows the theme', async () => {
  const page = await openJob('collect');
  const background = () => page.getByRole('banner').evaluate((bar) => getComputedStyle(bar).backgroundColor);
  await link(page, 'Open the longest').click();
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  await expect.poll(background).not.toBe(light);
  await page.locator('canvas').waitFor();
  await button(page, 'Use the light theme').click();
  await expect.poll(() => pixelsOf(page, 'computing')).toBeGreaterThan(0);
  await page.reload();
  expect(await background()).toBe(light);
});

test('no page is wider than a phone', async () => {
  const page = await open(url, { viewport: { width: 360, height: 700 } });
  const steps = [
    [link(page, 'collect'), page.getByRole('slider')],
    [link(page, 'Open the longest'), page.locator('canvas')],
    [link(page, 'Executors'), rowsOf(page, 'Executors')],
    [link(page, 'Storage'), rowsOf(page, 'Shuffle data').first()],
    [link(page, 'Jobs'), link(page, 'collect')],
  ];
  for (const [from, arrival] of steps) {
    await from.click();
    await arrival.waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), page.url()).toBe(360);
  }
});

test('a stream in trouble says so, and links to its job', async () => {
  const streams = [
    streamView('clicks.eu', { job: 'nightly' }),
    streamView('alerts', {
      status: 'failed',
      batches: [],
      error: { message: MARKUP, cause: { message: 'No such table.' } },
    }),
  ];
  const page = await open(url);
  await page.route('**/api/v1/streams', (route) => route.fulfill({ json: { streams } }));
  for (const json of streams) {
    await page.route(`**/api/v1/streams/${encodeURIComponent(json.name)}`, (route) => route.fulfill({ json }));
  }
  await link(page, 'Streams').click();
  await shows(rowsOf(page, 'Streams'), /Running clicks\.eu from clicks 5,400 21,000 903 ms 1[\d.]+ Mi?B 48 7/);
  await shows(rowsOf(page, 'Streams'), /alerts from clicks No such table\./);
  await link(page, 'alerts').click();
  await showsAsText(errorOf(page));

  await page.goBack();
  await link(page, 'clicks.eu').click();
  await shows(findingsOf(page), /Falling behind.*Dead letters\. There were 3 .*Late rows\. 12 /);
  await shows(page.getByRole('figure'), /Rows\/s.* Lag 21,000 .* Batch time 903 ms/);
  await link(page, 'Job nightly').click();
  await shows(page.getByRole('main'), /Not found .*nightly/);
});

test('a hidden tab asks for nothing, and catches up when it is shown', async () => {
  const page = await open(url);
  await page.clock.install();
  await page.addInitScript(() => {
    const { fetch } = window;
    const counted = Object.assign(window, { requests: 0 });
    window.fetch = (...args) => (counted.requests++, fetch(...args));
  });
  await page.reload();
  await link(page, 'count').waitFor();
  const setHidden = (value: boolean) =>
    page.evaluate((value) => {
      Object.defineProperty(document, 'hidden', { value, configurable: true });
      document.dispatchEvent(new Event('visibilitychange'));
    }, value);
  const requests = () => page.evaluate<number>('requests');

  await setHidden(true);
  const before = await requests();
  await page.clock.runFor(16_000);
  expect(await requests()).toBe(before);
  await setHidden(false);
  await expect.poll(requests, { timeout: 10_000 }).toBeGreaterThan(before);
});

test('cancelling reaches the program, and the page outlasts it and then the server', async () => {
  const page = await openJob('foreach', 'Running');
  await button(page, 'Cancel').click();
  await button(page, 'Cancel the job').click();
  await shows(statusOf(page), 'Cancelled');
  await eventually(() => expect(program.output()).toMatch(/ABORT_ERR[^]*The program has ended/));

  await link(page, 'Jobs').first().click();
  await shows(rowsOf(page, 'Jobs'), 'Cancelled foreach');
  expect(await button(page, 'Retry').or(link(page, 'Submit a job')).count()).toBe(0);
  await page.context().setOffline(true);
  await shows(page.getByRole('alert'), 'The server does not answer.');
  await page.context().setOffline(false);
  await page.getByRole('alert').waitFor({ state: 'detached' });

  await program.stop();
  await shows(page.getByRole('alert'), 'Not updating.');
  await shows(rowsOf(page, 'Jobs'), 'Cancelled foreach');
});
