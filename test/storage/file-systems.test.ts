/** What holds on every file system. */
import { gzipSync } from 'node:zlib';
import { AbortError, JsonOutputFormat, PerKeyOutputFormat, TaskContext } from 'millrace';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { fileContext, testContext } from '../conformance/fixture.js';
import { coded, eventually, failureOf, journal, rejectionOf, span, untilAborted } from '../conformance/observe.js';
import { startCluster } from '../infra/cluster.js';
import { startServers } from '../infra/servers.js';
import { access, faultyRelay, onHdfs, onS3 } from './stores.js';

const ctx = fileContext(access);

describe.each([
  ['S3', onS3],
  ['HDFS', onHdfs],
])('%s', (_, newPlace) => {
  test("follows Spark's rules for paths", async () => {
    const { url, put } = await newPlace();
    const names = [
      'in/b',
      'in/a',
      'in/_SUCCESS',
      'in/.crc',
      'in2/c',
      'y/2023/x.log',
      'y/2024/y.log',
      'odd/a b+%20é?#&',
    ];
    await Promise.all([...names.map((name) => put(name, name)), put('z.gz', gzipSync('z'))]);
    const read = (path: string) => ctx.textFile(path.replaceAll('@', url), 1).collect();
    expect(await read('@/in')).toEqual(['in/a', 'in/b']);
    expect(await read('@/in2/,@/z.gz,@/in/a')).toEqual(['in2/c', 'z', 'in/a']);
    expect(await read('@/y/202[4-9]')).toEqual(['y/2024/y.log']);
    expect(await read('@/{y,in2}/**')).toEqual(['in2/c', 'y/2023/x.log', 'y/2024/y.log']);
    expect(await read(`@/odd,@/${names[7]}`)).toEqual([names[7], names[7]]);
    expect(await rejectionOf(read('@/i'))).toMatchObject(coded('MILLRACE_PATH_NOT_FOUND', /does not exist/));
    expect(await rejectionOf(read('@/in/*.csv'))).toMatchObject(coded('MILLRACE_PATH_NOT_FOUND', /matches nothing/));
    expect(await rejectionOf(read('@/y'))).toMatchObject(coded('MILLRACE_BAD_FILE', /another folder/));
  });

  test('gives each line of a large file once, at any split size', async () => {
    const { url, put } = await newPlace();
    const text = span(1, 400_000)
      .map((n) => `é${n}\r\n`)
      .join('');
    await put('big', text);
    for (const splits of [1, 7])
      expect((await ctx.textFile(`${url}/big`, splits).collect()).join('\r\n') === text.trimEnd()).toBe(true);
  });

  test('keeps every format', async () => {
    const { url, contents } = await newPlace();
    const rows = span(1, 3).map((n) => ({ n, text: `a\n"${n}"` }));
    const rdd = ctx.parallelize(rows, 4);
    await Promise.all([
      rdd.saveAsCsv(`${url}/csv`),
      rdd.saveAsParquet(`${url}/deep/parquet/`),
      rdd.saveAsObjectFile(`${url}/objects`),
      rdd
        .keyBy(({ n }) => `../${n % 2}`)
        .saveAsHadoopFile(`${url}/keys`, new PerKeyOutputFormat(new JsonOutputFormat())),
    ]);
    expect(await ctx.csvFile(`${url}/csv`, { inferTypes: true, minPartitions: 8 }).collect()).toEqual(rows);
    expect(await ctx.parquetFile(`${url}/deep/parquet`).collect()).toEqual(rows);
    expect(await ctx.objectFile(`${url}/objects`).collect()).toEqual(rows);
    expect(await ctx.jsonFile(`${url}/keys/*1`).collect()).toEqual([rows[0], rows[2]]);
    expect(
      (await contents()).filter(
        (name) => !/^(csv|deep\/parquet|objects|keys)\/(_SUCCESS|(%2E\.%2F.\/)?part-0000.[.a-z]*)$/.test(name),
      ),
    ).toEqual([]);
  });

  test('keeps one attempt of each partition, though the loser had written all of its file', async () => {
    const { url, contents } = await newPlace();
    // A receipt that cannot be sent fails the attempt after its upload.
    const format = {
      createWriter(task) {
        const { attemptNumber } = TaskContext.get();
        task.createFile(task.partName).write(`attempt ${attemptNumber}`);
        return { write() {}, close: () => (attemptNumber === 0 ? Symbol() : undefined) };
      },
    };
    await testContext({ ...access, maxAttempts: 2 })
      .range(0, 2)
      .saveAsHadoopFile(`${url}/out`, format);
    expect(await contents()).toEqual(['out/_SUCCESS', 'out/part-00000', 'out/part-00001']);
    expect(await ctx.textFile(`${url}/out`).collect()).toEqual(['attempt 1', 'attempt 1']);
  });

  test('shows no part before the end, and leaves nothing when cancelled', async () => {
    const [{ url, contents }, controller] = [await newPlace(), new AbortController()];
    let done = 0;
    const stuck = ctx.range(0, 2).map((n) => (n === 1 ? untilAborted() : n));
    const options = { signal: controller.signal, onProgress: ({ completedTasks }) => (done = completedTasks) };
    const rejection = rejectionOf(stuck.saveAsTextFile(`${url}/out`, options));
    await eventually(() => expect(done).toBe(1));
    expect(await ctx.textFile(`${url}/out`).collect()).toEqual([]);
    controller.abort();
    expect([await rejection, await contents()]).toEqual([expect.any(AbortError), []]);
  });

  test("takes a stream's batches, over whatever a crash left of one", async () => {
    const { url, contents } = await newPlace();
    const queue = [['a']];
    const query = await ctx.queueStream(queue).saveAsTextFile(`${url}/out`).start();
    await query.processAllAvailable();
    const second = (await contents())[0].replace('0000000000', '0000000001').replace(/\/[^/]+$/, '');
    await ctx.parallelize(['left over']).saveAsTextFile(`${url}/${second}/unfinished`);
    queue.push(['b']);
    await query.processAllAvailable();
    await query.stop();
    expect(await ctx.textFile(`${url}/out/*`).collect()).toEqual(['a', 'b']);
    expect((await contents()).filter((name) => name.includes('unfinished'))).toEqual([]);
  });

  test('never overwrites, and lets one of several saves to a path win', async () => {
    const { url, put, contents } = await newPlace();
    await put('taken/file', 'kept');
    for (const path of ['taken', 'taken/file'])
      expect(await rejectionOf(ctx.range(0, 1).saveAsTextFile(`${url}/${path}`))).toMatchObject(
        coded('MILLRACE_OUTPUT_EXISTS'),
      );
    const saves = await Promise.allSettled([0, 1, 2].map((n) => ctx.parallelize([n], 1).saveAsTextFile(`${url}/take`)));
    const winners = saves.flatMap(({ status }, n) => (status === 'fulfilled' ? [`${n}`] : []));
    expect(await ctx.textFile(`${url}/take`).collect()).toEqual(winners);
    expect([winners.length, await contents()]).toEqual([1, ['take/_SUCCESS', 'take/part-00000', 'taken/file']]);
  });

  test('does not take over a save that came and went while it was claiming the path', async () => {
    const { url, contents } = await newPlace();
    let first: Promise<void> | undefined;
    const overtake = ({ method }) =>
      method === 'PUT' ? (first ??= ctx.parallelize(['first'], 1).saveAsTextFile(`${url}/out`)) : undefined;
    const slow = testContext({
      s3: { ...access.s3, endpoint: await faultyRelay(access.s3.endpoint, overtake) },
      hdfs: { ...access.hdfs, httpUrl: await faultyRelay(access.hdfs.httpUrl, overtake) },
    });
    expect(await rejectionOf(slow.parallelize(['second'], 1).saveAsTextFile(`${url}/out`))).toMatchObject(
      coded('MILLRACE_OUTPUT_EXISTS'),
    );
    expect([await ctx.textFile(`${url}/out`).collect(), await contents()]).toEqual([
      ['first'],
      ['out/_SUCCESS', 'out/part-00000'],
    ]);
  });

  test('refuses a file that was replaced after it was listed', async () => {
    const { url, put } = await newPlace();
    await put('file', 'old');
    const rdd = ctx.textFile(`${url}/file`);
    await rdd.count();
    await put('file', 'new');
    expect((await failureOf(rdd.count())).cause).toMatchObject(coded('MILLRACE_BAD_FILE', /must not change/));
  });

  test('holds checkpoints', async () => {
    const [{ url, contents }, own, log] = [await newPlace(), testContext(access), journal()];
    own.setCheckpointDir(`${url}/checkpoints`);
    const rdd = own.range(0, 4).map(log.note).checkpoint();
    await rdd.count();
    expect([await rdd.collect(), log.read().length, rdd.dependencies]).toEqual([[0, 1, 2, 3], 4, []]);
    expect(rdd.getCheckpointFile()).toContain(`${url}/checkpoints/`);
    expect(await contents()).toHaveLength(4);
  });
});

test("a cluster's executors reach both with the settings in their own environment", async () => {
  const servers = await startServers();
  onTestFinished(() => servers.stop());
  const env = {
    AWS_ENDPOINT_URL: access.s3.endpoint,
    AWS_ACCESS_KEY_ID: access.s3.credentials.accessKeyId,
    AWS_SECRET_ACCESS_KEY: access.s3.credentials.secretAccessKey,
    MILLRACE_HDFS_HTTP_URL: access.hdfs.httpUrl,
  };
  const cluster = await startCluster(servers, { env });
  onTestFinished(() => cluster.stop());
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  onTestFinished(() => void vi.unstubAllEnvs());
  const [remote, from, to] = [testContext({ url: cluster.url }), await onHdfs(), await onS3()];
  await from.put('words', 'a\nb\na\n');
  remote.setCheckpointDir(`${to.url}/checkpoints`);
  const counts = remote
    .textFile(from.url)
    .map((word) => [word, 1])
    .reduceByKey((a, b) => a + b)
    .checkpoint();
  await counts.saveAsSequenceFile(`${to.url}/counts`);
  await counts.saveAsJson(`${from.url}/counts`);
  const expected = new Map([
    ['a', 2],
    ['b', 1],
  ]);
  expect(await remote.sequenceFile(`${to.url}/counts`).collectAsMap()).toEqual(expected);
  expect(await remote.jsonFile(`${from.url}/counts`).collectAsMap()).toEqual(expected);
});
