/** The nightly example on a cluster, with a night every few seconds. */
import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Context } from 'millrace';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, millrace, writeFiles } from '../deploy/command.js';
import { api, ended, eventually, fileCluster, untilLeading } from '../requests/fixture.js';
import { ROOT } from '../embedded/program.js';
import { stepsOf } from './suite.js';

const NIGHT_MS = 4000;
const cluster = fileCluster({ env: { MILLRACE_JOBS: undefined } });

test(
  'each tick has its output once, through a failover, a retry, a new version and a rollback',
  { timeout: 400_000 },
  async () => {
    const standby = await cluster.addScheduler();
    const [project, data] = [folderWith({ 'package.json': '{ "type": "module" }' }), folderWith()];
    cpSync(join(ROOT, 'examples/nightly'), project, { recursive: true });
    symlinkSync(join(ROOT, 'node_modules'), join(project, 'node_modules'));

    const epoch = Date.now();
    const dayOf = (tick) => new Date(Math.floor((tick - epoch) / 4000) * 86_400_000).toISOString().slice(0, 10);
    const writeDay = (day, cents = '5') =>
      writeFiles(
        data,
        Object.fromEntries(
          ['GB', 'FR'].map((it) => [`${it}/orders/${day}.csv`, `id,customer,cents\n1,1,10\n2,1,${cents}\n`]),
        ),
      );
    for (let night = 0; night < 100; night++) writeDay(dayOf(epoch + night * NIGHT_MS));
    for (const country of ['GB', 'FR'])
      writeFiles(data, { [`${country}/customers.csv`]: `id,name,country\n1,Weir,${country}\n` });

    const env = { MILLRACE_URL: `${cluster.url},${standby.url}` };
    async function command(...args) {
      const { code, stdout, stderr } = await millrace(['jobs', ...args, '--json'], { env });
      expect(code, stderr).toBe(0);
      return JSON.parse(stdout);
    }
    /** The versions differ in the country that their rows get. */
    async function deploy(country) {
      const source = `
      import { revenue } from './jobs.js';
      import { reportDay } from './report.js';
      const epoch = ${epoch};
      const dayOf = ${dayOf};
      export default [{
        ...revenue,
        schedule: { cron: '*/4 * * * * *', params: (tick: Date) => ({ day: dayOf(tick.getTime()) }) },
        retries: 10,
        retryDelayMs: 500,
        run: (ctx, { day }) => reportDay(ctx, { day, input: '${data}/${country}', table: '${data}/table' }),
      }];`;
      writeFiles(project, { 'fast.ts': source });
      return (await command('deploy', join(project, 'fast.ts'))).version;
    }
    const runsAt = async (scheduler) => (await api(scheduler, 'GET /jobs?job=revenue&limit=1000')).body.jobs;
    const succeeds = (scheduler, version, after = '') =>
      eventually(async () => {
        const later = (await runsAt(scheduler)).filter((it) => it.startedAt > after);
        expect(later).toContainEqual(expect.objectContaining({ version, status: 'succeeded' }));
      });
    const nextTick = () => Math.ceil(Date.now() / NIGHT_MS) * NIGHT_MS;

    const first = await deploy('GB');
    await succeeds(cluster, first);

    const badTick = nextTick() + NIGHT_MS;
    const badRun = `revenue:${new Date(badTick).toISOString().replace('.000', '')}`;
    writeDay(dayOf(badTick), 'five');
    await sleep(badTick - NIGHT_MS - Date.now());
    await cluster.scheduler.stop('SIGKILL');
    await untilLeading(standby);
    const attemptsOf = async (id) => (await api(standby, `GET /jobs/${id}/attempts`)).body.attempts;
    const failed = await eventually(async () => (await attemptsOf(badRun)).find((it) => it.error).error.message);
    expect(failed).toMatch(/\.csv.*\b3\b[^]*cents.*must be a whole number/);

    const second = await deploy('FR');
    writeDay(dayOf(badTick));
    expect(await ended(standby, badRun)).toMatchObject({ status: 'succeeded', version: first });
    await succeeds(standby, second);
    const { version, deployedAt } = await command('rollback');
    expect(version).toBe(first);
    await succeeds(standby, first, deployedAt);

    const { missedTicks } = await command('pause', 'revenue');
    const runs = await Promise.all((await runsAt(standby)).map(({ id }) => ended(standby, id)));
    runs.sort((a, b) => a.scheduledAt.localeCompare(b.scheduledAt));
    expect([missedTicks, stepsOf(runs.map((it) => Date.parse(it.scheduledAt)))]).toEqual([0, [NIGHT_MS]]);
    for (const { id } of runs)
      expect(
        (await attemptsOf(id)).filter((it) => it.status === 'succeeded'),
        id,
      ).toHaveLength(1);

    const ctx = new Context({ workers: 1 });
    onTestFinished(() => ctx.close());
    const rows = await ctx.parquetFile(`${data}/table`).collect();
    const countries = { [first]: 'GB', [second]: 'FR' };
    expect(rows.map(({ day, ...row }) => ({ day: new Date(day).toISOString().slice(0, 10), ...row }))).toEqual(
      runs.map((it) => ({
        day: dayOf(Date.parse(it.scheduledAt)),
        country: countries[it.version],
        orders: 2,
        cents: 15,
      })),
    );
  },
);
