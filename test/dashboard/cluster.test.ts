/** The dashboard that a scheduler serves, with a token. */
import { text } from 'node:stream/consumers';
import { fileURLToPath } from 'node:url';
import { Context } from 'millrace';
import type { Page } from 'playwright-core';
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { millrace } from '../deploy/command.js';
import { fileCluster, newHold } from '../requests/fixture.js';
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

async function submit(id: string, job: string, params?: unknown): Promise<void> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  const reply = await fetch(`${cluster.url}/api/v1/jobs`, {
    method: 'POST',
    headers,
    body: JSON.stringify({ id, job, params }),
  });
  expect(reply.status).toBe(202);
}

async function deploy(file: string): Promise<void> {
  const path = fileURLToPath(new URL(file, import.meta.url));
  const env = { MILLRACE_URL: cluster.url, MILLRACE_TOKEN: token };
  expect(await millrace(['jobs', 'deploy', path], { env })).toMatchObject({ code: 0 });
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

// These replace the jobs of the tests above, and each goes on from the last.
describe('a nightly pipeline', () => {
  beforeAll(() => deploy('nightly-1.js'));

  const dialogOf = (page: Page) => page.getByRole('dialog');
  const barsOf = (page: Page) => page.getByRole('list', { name: 'Duration of each run' }).getByRole('link');

  test('a schedule shows its next run in its own zone, and is paused and resumed', async () => {
    const page = await open(`${cluster.url}/#/schedules`, { token, timezoneId: 'America/Los_Angeles' });
    const row = rowsOf(page, 'Schedules').filter({ hasText: 'report' });
    const active = /^Active report 30 2 1 \* \* Asia\/Tokyo \w+ 1, (\d+, )?02:30 GMT\+9 in \d/;
    await shows(row, active);
    await button(row, 'Pause').click();
    await button(page, 'Pause it').click();
    await shows(row, /^Paused report .* Asia\/Tokyo – – Resume/);
    await button(row, 'Resume').click();
    await button(page, 'Resume it').click();
    await shows(row, active);
  });

  test('ticks that a long run costs are counted', async () => {
    const page = await visit('#/schedules');
    await shows(rowsOf(page, 'Schedules').filter({ hasText: 'endless' }), /\d+ missed ticks? .* Running/);
    await link(page, 'endless').click();
    await shows(findingsOf(page), /Missed ticks\. \d+ ticks? got no run, most recently that of .* UTC/);
    await button(page, 'Pause').click();
    await button(page, 'Pause it').click();
    await shows(statusOf(page), 'Paused');
    await button(rowsOf(page, 'Runs'), 'Cancel').click();
    await button(page, 'Cancel the job').click();
    await shows(rowsOf(page, 'Runs'), /^Cancelled/);
  });

  test('a backfill shows its refusal, then its runs, whose chart marks the failure and leads to it', async () => {
    const page = await visit('#/schedules/report');
    await button(page, 'Backfill').click();
    const [from, to] = ['From', 'To'].map((name) => page.getByLabel(name, { exact: true }));
    await from.fill('2024-03-01');
    await to.fill('2024-01-01');
    await button(page, 'Queue the runs').click();
    await shows(page.getByRole('alert'), 'The range ends before it begins.');
    expect([await from.getAttribute('aria-invalid'), await to.getAttribute('aria-invalid')]).toEqual(['false', 'true']);

    await from.fill('2024-01-01');
    await to.fill('2024-03-01');
    await page.getByLabel('To time').fill('02:29');
    await button(page, 'Queue the runs').click();
    await shows(page.getByRole('alert'), /^Queued 2 runs\.$/);
    await shows(
      rowsOf(page, 'Runs'),
      /^Failed Feb 1, 2024, 02:30 GMT\+9 backfill No orders\. .* Succeeded Jan 1, 2024/,
    );
    await page.getByLabel('From time').fill('02:30');
    await to.fill('2024-01-31');
    await button(page, 'Queue the runs').click();
    await shows(page.getByRole('alert'), 'Queued nothing. Left out 1 tick whose run has succeeded');
    await button(page, 'Done').click();

    await shows(page.getByRole('region', { name: 'Last runs' }), '2 runs, 1 failed');
    expect(await Promise.all([0, 1].map((index) => barsOf(page).nth(index).locator('.icon').count()))).toEqual([0, 1]);
    await tabTo(barsOf(page).last());
    await page.keyboard.press('Home');
    expect(await hasFocus(link(page, /^Jan 1, 2024, 02:30 GMT\+9, succeeded, [\d.]+ m?s$/))).toBe(true);
    await page.keyboard.press('ArrowRight');
    await page.keyboard.press('Enter');
    await shows(errorOf(page), 'No orders.');
    await shows(page.locator('.heading'), /Backfill of Feb 1, 2024, 02:30 GMT\+9 Version \w+/);
  });

  test('a job that waits for its retry says when that is due, and why', async () => {
    await submit('waits', 'patient');
    const page = await visit('#/jobs/waits');
    await shows(findingsOf(page), /Waiting to retry\. Attempt 2 is due in 4\d\smin/);
    await shows(page.locator('.figures'), /Duration – .* Next retry .*\d\d:\d\d:\d\d in 4\d min/);
    await showsAsText(rowsOf(page, 'Attempts'));
    await showsAsText(errorOf(page));
  });

  test('each attempt keeps its error, actions and version, and a retry can move to the current one', async () => {
    await submit('thrice', 'flaky');
    const page = await visit('#/jobs/thrice');
    await shows(rowsOf(page, 'Attempts'), /^Failed Attempt 1 A bad row\. .* Failed Attempt 2 The disk is full\./);
    await shows(errorOf(page), 'The disk is full.');
    await shows(page.getByRole('region', { name: 'Stages' }), /Of collect at/);
    expect(await rowsOf(page, 'Actions').count()).toBe(0);

    await link(page, 'Attempt 1').click();
    await shows(errorOf(page), /A bad row\..* map at \S+ failed in task 0/);
    await shows(rowsOf(page, 'Actions'), /^Succeeded count .* Failed foreach /);
    await link(rowsOf(page, 'Actions'), 'count').click();
    await shows(page.getByRole('region', { name: 'Stages' }), /Of count at/);
    expect(await rowsOf(page, 'Actions').count()).toBe(2);
    await shows(errorOf(page), 'A bad row.');

    await deploy('nightly-2.js');
    await page.goto(`${cluster.url}/#/jobs/thrice`);
    await button(page, 'Retry').click();
    expect(await page.getByLabel('On its own version').isChecked()).toBe(true);
    await page.getByLabel('On the current version').check();
    await button(page, 'Run it again').click();
    await shows(page.getByRole('region', { name: 'Result' }), '"mended"');
    const versions = await rowsOf(page, 'Attempts').locator('code').allInnerTexts();
    expect(versions.map((version) => versions.indexOf(version))).toEqual([0, 0, 2]);
    expect(await errorOf(page).count()).toBe(0);
  });

  test('a reader gets no buttons, and no page is wider than a phone', async () => {
    const reader = await open(cluster.url, { token: readToken });
    const phone = await open(cluster.url, { token, viewport: { width: 360, height: 700 } });
    const pages = {
      schedules: 'Schedules',
      'schedules/report': 'Runs',
      deployments: 'Deployments',
      'jobs/thrice': 'Attempts',
    };
    for (const [path, table] of Object.entries(pages)) {
      for (const page of [reader, phone]) {
        await page.goto(`${cluster.url}/#/${path}`);
        await rowsOf(page, table).first().waitFor();
      }
      const changes = reader.getByRole('button', { name: /Pause|Resume|Run now|Backfill|Roll back|Retry|Cancel/ });
      expect([await changes.count(), await phone.locator('html').evaluate((it) => it.scrollWidth)], path).toEqual([
        0, 360,
      ]);
    }
  });

  test('a roll back says what it changes, waits to be confirmed, and is what runs next', async () => {
    const page = await visit('#/deployments');
    const rows = rowsOf(page, 'Deployments');
    await shows(rows, /^\w+ nightly-2\.js current .* nightly-1\.js .* jobs\.js/);
    const version = await rows.nth(1).locator('code').innerText();
    await button(rows.nth(1), 'Roll back').click();
    await shows(dialogOf(page), /No longer registered: extra Registered again: .*endless/);
    await button(page, 'Leave it').click();
    expect(await rows.count()).toBe(3);
    await button(rows.nth(1), 'Roll back').click();
    await button(page, 'Roll it back').click();
    await shows(rows.first(), new RegExp(`^${version} nightly-1\\.js current .* Rolled back`));

    await link(page, 'Schedules').click();
    await button(rowsOf(page, 'Schedules').filter({ hasText: 'report' }), 'Run now').click();
    await button(page, 'Run it').click();
    await shows(page.locator('.heading'), new RegExp(`report Succeeded .* Run by hand at .* Version ${version}$`));
  });
});
