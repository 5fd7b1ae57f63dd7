import { Inject, Injectable, Module } from '@nestjs/common';
import { HealthCheckService, TerminusModule } from '@nestjs/terminus';
import { Test } from '@nestjs/testing';
import { Context, defineJob } from 'millrace';
import {
  getContextToken,
  InjectContext,
  InjectJobs,
  MillraceHealthIndicator,
  MillraceJobs,
  MillraceModule,
} from 'millrace/nestjs';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, LOOPBACK } from '../infra/free-port.js';

async function start(imports, providers = []) {
  const app = await (await Test.createTestingModule({ imports, providers }).compile()).init();
  onTestFinished(() => app.close());
  return app;
}

@Injectable()
class Settings {
  createMillraceOptions(name?: string) {
    return Promise.resolve({ workers: 1, defaultParallelism: name?.length ?? 7 });
  }
}

@Module({ providers: [Settings], exports: [Settings] })
class SettingsModule {}

@Injectable()
class Reports {
  @InjectContext('big') property: Context;

  constructor(
    @InjectContext() readonly main: Context,
    @InjectJobs('big') readonly bigJobs: MillraceJobs,
    @Inject(Context) readonly byClass: Context,
  ) {}
}

@Module({ providers: [Reports] })
class ReportsModule {}

test.each([
  ['useFactory', { imports: [SettingsModule], inject: [Settings], useFactory: (it) => it.createMillraceOptions() }],
  ['useClass', { useClass: Settings }],
  ['useExisting', { imports: [SettingsModule], useExisting: Settings }],
])('forRootAsync takes its options by %s', async (_, options) => {
  const app = await start([MillraceModule.forRootAsync(options)]);
  expect(app.get(getContextToken()).defaultParallelism).toBe(7);
});

test('named contexts are kept apart, and reach any module', async () => {
  const big = MillraceModule.forRootAsync({ name: 'big', useClass: Settings });
  const app = await start([MillraceModule.forRoot({ workers: 1 }), big, ReportsModule]);
  const { main, property, byClass, bigJobs } = app.get(Reports);
  expect([main.defaultParallelism, property.defaultParallelism]).toEqual([1, 3]);
  expect(byClass).toBe(main);
  expect(bigJobs).toBeInstanceOf(MillraceJobs);
  expect(bigJobs).not.toBe(app.get(MillraceJobs));
});

test('a test can put its own context in', async () => {
  const fake = { defaultParallelism: 99 };
  const app = await Test.createTestingModule({ imports: [MillraceModule.forRoot()] })
    .overrideProvider(getContextToken())
    .useValue(fake)
    .compile();
  expect(app.get(Context)).toBe(fake);
  await app.close();
});

test('wrong options stop the application from starting', async () => {
  const job = defineJob({ name: 'a', run: () => 1 });
  expect(() => MillraceModule.forRootAsync({})).toThrow('exactly one of');
  await expect(start([MillraceModule.forRoot({ wokers: 1 })])).rejects.toThrow('wokers');
  await expect(start([MillraceModule.forRoot({ jobs: [job, job] })])).rejects.toThrow('two jobs named a');
  await expect(start([MillraceModule.forRoot({ maxRunningJobs: 0 })])).rejects.toThrow('maxRunningJobs');
});

test('embedded jobs queue behind the cap, and shutting down cancels them and closes the context', async () => {
  const endless = defineJob({ name: 'endless', run: (ctx) => ctx.range(0, 1e15).count() });
  const app = await start([
    MillraceModule.forRoot({ workers: 1, jobs: [endless], maxRunningJobs: 1, maxQueuedJobs: 1 }),
  ]);
  const [jobs, ctx] = [app.get(MillraceJobs), app.get(Context)];
  const ids = [(await jobs.submit(endless)).id, (await jobs.submit(endless)).id];
  const statuses = () => Promise.all(ids.map(async (id) => (await jobs.get(id)).status));
  expect(await statuses()).toEqual(['running', 'queued']);
  await expect(jobs.submit(endless)).rejects.toMatchObject({ code: 'MILLRACE_QUEUE_FULL' });
  await app.close();
  expect(await statuses()).toEqual(['cancelled', 'cancelled']);
  expect(() => ctx.range(0, 1)).toThrow('closed');
  await expect(jobs.submit(endless)).rejects.toThrow('shut down');
});

test('Terminus passes an embedded context, and fails a cluster that cannot be reached', async () => {
  const check = async (options) => {
    const app = await start([MillraceModule.forRoot(options), TerminusModule.forRoot({ logger: false })]);
    return app.get(HealthCheckService).check([() => app.get(MillraceHealthIndicator).isHealthy()]);
  };
  expect(await check({ workers: 1 })).toMatchObject({ status: 'ok', info: { millrace: { status: 'up' } } });
  await expect(check({ url: `http://${LOOPBACK}:${await freePort()}` })).rejects.toMatchObject({
    status: 503,
    response: { error: { millrace: { status: 'down', message: expect.stringContaining('Cannot reach') } } },
  });
});
