/** The commands and connectors that need servers, from one install of the packed package. */
import { join } from 'node:path';
import { S3 } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, inject, onTestFinished, test } from 'vitest';
import { brokers, createTopic } from '../connectors/user-topics.js';
import { run, writeFiles } from '../deploy/command.js';
import { type Cluster, startCluster } from '../infra/cluster.js';
import { scratchFolder } from '../infra/leftovers.js';
import { startS3 } from '../infra/local-s3.js';
import { commandIn } from './commands.js';
import { installPacked } from './pack.js';

const { path: cwd, remove } = scratchFolder('installed');
let cluster: Cluster;

const millrace = (args: string[], env = {}) => run(commandIn(cwd), args, { cwd, env });

beforeAll(async () => {
  writeFiles(cwd, {
    'package.json': '{ "private": true, "type": "module" }',
    'jobs.ts': `import { defineJob } from 'millrace';
      export default [defineJob({ name: 'sum', run: (ctx): Promise<number> => ctx.range(0, 100).repartition(2).sum() })];`,
  });
  await installPacked(cwd, []);
  const env = { MILLRACE_JOBS: join(cwd, 'jobs.ts'), MILLRACE_LOG_FORMAT: 'pretty' };
  cluster = await startCluster(inject('servers'), { command: commandIn(cwd), executors: 1, env });
});

afterAll(async () => {
  await cluster?.stop();
  await remove();
});

test('migrate finds the database that the scheduler made up to date', async () => {
  const outcome = await millrace(['migrate'], { MILLRACE_DATABASE_URL: cluster.databaseUrl });
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining('up to date') });
});

test('a registered job in TypeScript runs, and is counted', async () => {
  const outcome = await millrace(['jobs', 'submit', 'sum', '--wait'], { MILLRACE_URL: cluster.url });
  expect(outcome).toMatchObject({ code: 0, stdout: expect.stringContaining('result  4950\n') });
  expect(await (await fetch(`${cluster.url}/metrics`)).text()).toMatch(/^millrace_\w+.* [1-9]/m);
});

test.each(['embedded', 'cluster'])('rows pass through Kafka, Postgres and S3: %s', async (mode) => {
  const moto = await startS3();
  onTestFinished(moto.stop);
  const credentials = { accessKeyId: 'test', secretAccessKey: 'not-a-real-secret' };
  const s3 = { endpoint: moto.endpoint, region: 'us-east-1', credentials };
  const [kafka, table] = [
    { brokers, topic: (await createTopic()).topic },
    { url: cluster.databaseUrl, table: `words_${mode}` },
  ];
  writeFiles(cwd, {
    'connectors.js': `import { Context } from 'millrace';
      const [s3, kafka, table] = ${JSON.stringify([s3, kafka, table])};
      const ctx = new Context({ s3 });
      await ctx.parallelize(['mill', 'race']).saveToKafka(kafka);
      await ctx.kafkaTopic(kafka).map(({ value }) => ({ word: value })).saveToPostgres(table);
      await ctx.postgresTable(table).saveAsParquet('s3://bucket/words');
      console.log((await ctx.parquetFile('s3://bucket/words').map(({ word }) => word).collect()).sort().join());
      await ctx.close();`,
  });
  await new S3({ ...s3, forcePathStyle: true }).createBucket({ Bucket: 'bucket' });
  await cluster.query(`CREATE TABLE ${table.table} (word text)`);
  const outcome = await millrace(['run', 'connectors.js'], mode === 'cluster' ? { MILLRACE_URL: cluster.url } : {});
  expect(outcome).toMatchObject({ code: 0, stdout: 'mill,race\n' });
});
