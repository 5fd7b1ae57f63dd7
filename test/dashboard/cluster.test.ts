/** The dashboard that a scheduler serves, with a token. */
import { text } from 'node:stream/consumers';
import { Context } from 'millrace';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { fileCluster, newHold } from '../doors/fixture.js';
import { newGate } from '../faults/gate.js';
import {
  button,
  errorOf,
  fileBrowser,
  findingsOf,
  hasFocus,
  link,
  MARKUP,
  rowsOf,
  shows,
  showsAsText,
  statusOf,
  tabTo,
} from './browser.js';

const token = 'may-do-anything-0123456789';
const readToken = 'may-only-look-0123456789';
const cluster = fileCluster({ env: { MILLRACE_TOKEN: token, MILLRACE_READ_TOKEN: readToken } });
const open = fileBrowser();
const visit = (hash = '') => open(`${cluster.url}/${hash}`, { token });

async function submit(id: string, job: string, params: unknown): Promise<void> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const reply = await fetch(`${cluster.url}/api/v1/jobs`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ id, job, params }),
  });
  expect(reply.status).toBe(202);
}

async function signIn(page: Page, given: string): Promise<void> {
  await page.getByLabel('Token').fill(given);
  await page.keyboard.press('Enter');
}

test('it asks for the token, keeps it for the tab alone, and offers a reader no way to write', async () => {
  const page = await open(`${cluster.url}/#/executors`);
  await signIn(page, 'a guess');
  await shows(page.getByRole('alert'), 'That token was refused.');
  await signIn(page, token);
  await shows(rowsOf(page, 'Executors'), /Ready executor-1\S* .*0 \/ 2 .*\d+ MiB/);

  await page.reload();
  await link(page, 'Jobs').click();
  await shows(page.getByRole('main'), /Submit a job.*No jobs yet/);
  expect(JSON.stringify([page.url(), await page.context().storageState()])).not.toContain(token);

  await button(page, 'Sign out').click();
  await signIn(page, readToken);
  await shows(page.getByRole('banner'), 'Read only');
  await submit('for-the-reader', 'fails', { message: 'no' });
  await shows(rowsOf(page, 'Jobs'), 'Failed');
  expect(await button(page, 'Retry').or(link(page, 'Submit a job')).count()).toBe(0);
});

test('a job is submitted from a form, and followed to its result', async () => {
  const hold = newHold();
  const page = await visit('#/submit?job=sums');
  await page.getByLabel('upTo').fill('13');
  await button(page, 'Submit').click();
  await shows(page.getByRole('alert'), 'must not be 13');
  expect(await page.getByLabel('upTo').getAttribute('aria-invalid')).toBe('true');

  await page.getByLabel('Registered job').selectOption('held');
  await page.getByLabel('folder').fill(hold.folder);
  await page.getByLabel('Job id').fill('followed');
  await button(page, 'Submit').click();
  await shows(statusOf(page), 'Running');
  await shows(rowsOf(page, 'Stages'), /Running Stage \d+ foreach jobs\.js:\d+ 1 \/ 2/);
  await shows(page.locator('.stage-card'), /from (cache|checkpoint)/);

  await link(page, 'Storage').click();
  await shows(rowsOf(page, 'Checkpoints'), /jobs\.js:\d+ .*Postgres 2/);
  await page.goBack();
  await shows(statusOf(page), 'Running');

  hold.open();
  await shows(statusOf(page), 'Succeeded');
  await shows(page.getByRole('region', { name: 'Result' }), '{"attempt":0}');
  const [download] = await Promise.all([page.waitForEvent('download'), button(page, 'Download').click()]);
  expect([download.suggestedFilename(), await text(await download.createReadStream())]).toEqual([
    'followed.json',
    '{"attempt":0}',
  ]);
});

test('a failed job opens on its error, which stays text, and can be retried', async () => {
  const hold = newHold();
  await submit('broken', 'fails', { folder: hold.folder, message: MARKUP });
  const page = await visit('#/jobs?status=failed');
  await showsAsText(rowsOf(page, 'Jobs'));
  await link(rowsOf(page, 'Jobs').filter({ hasText: 'broken' }), 'fails').click();

  await showsAsText(errorOf(page));
  await shows(
    errorOf(page),
    /^RangeError E_MINE .* map at jobs\.js:\d+ failed in task 0 of stage \d+, after 4 attempts/,
  );
  const { y, height } = (await errorOf(page).boundingBox())!;
  expect(y + height).toBeLessThan(page.viewportSize()!.height);
  await shows(page.locator('.stage-card'), /map failed jobs\.js:\d+/);

  await link(errorOf(page), /^stage/).click();
  await showsAsText(rowsOf(page, 'Attempts'));
  expect(await rowsOf(page, 'Attempts').count()).toBe(4);

  hold.open();
  await link(page, 'Jobs').first().click();
  await button(rowsOf(page, 'Jobs').filter({ hasText: 'broken' }), 'Retry').click();
  await button(page, 'Run it again').click();
  await shows(rowsOf(page, 'Jobs').filter({ hasText: 'broken' }), 'Succeeded');
});

test('a job is found and cancelled with the keyboard alone', async () => {
  const hold = newHold();
  await submit('unwanted', 'held', { folder: hold.folder });
  await hold.reached();
  const page = await visit();
  await tabTo(link(page, 'held').first());
  await page.keyboard.press('ArrowDown');
  expect(await hasFocus(rowsOf(page, 'Jobs').nth(1).getByRole('link'))).toBe(true);
  await page.keyboard.press('ArrowUp');
  await page.keyboard.press('Enter');

  await shows(statusOf(page), 'Running');
  await tabTo(button(page, 'Cancel'));
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  await page.keyboard.press('Escape');
  await page.getByRole('dialog').waitFor({ state: 'detached' });
  expect(await hasFocus(button(page, 'Cancel'))).toBe(true);

  await page.keyboard.press('Enter');
  await tabTo(button(page, 'Cancel the job'));
  await page.keyboard.press('Enter');
  await shows(statusOf(page), 'Cancelled');
});

test("a program's names and logs stay text, and its straggler and its shuffle are shown", async () => {
  const ctx = new Context({ url: cluster.url, token, name: MARKUP });
  onTestFinished(() => ctx.close());
  const gate = newGate();
  const seen = ctx.longAccumulator(MARKUP);
  const sums = ctx
    .range(0, 30, 1, 2)
    .map((n): [number, number] => (seen.add(1), [n % 3, n]))
    .reduceByKey((a, b) => a + b, 3)
    .setName(MARKUP)
    .cache();
  const counted = gate
    .hold(
      sums.map((row) => (console.log(MARKUP), row)),
      1,
    )
    .count();

  const page = await visit('#/jobs?kind=action');
  await showsAsText(rowsOf(page, 'Jobs'));
  await link(page, 'count').click();
  await showsAsText(page.locator('.stage-card'));
  await shows(findingsOf(page), /Straggler in stage \d+\. Task 1 has run for/);
  await link(page, 'Open task 1').click();
  await showsAsText(page.getByRole('dialog', { name: 'Task 1, attempt 1' }));

  gate.open();
  expect(await counted).toBe(3);
  await shows(page.getByRole('dialog'), 'Succeeded');
  await page.keyboard.press('Escape');
  await shows(page.getByRole('region', { name: 'Quartiles' }), 'Over 3 finished tasks');
  await link(page, 'count').click();
  await shows(rowsOf(page, 'Accumulators'), `${MARKUP} 30`);

  await link(page, 'Storage').click();
  await showsAsText(rowsOf(page, 'Cache'));
  await shows(
    page.getByRole('region', { name: 'Shuffle data in Kafka' }),
    /The topic \S+ holds .*cluster\.test\.ts:\d+/,
  );
});
