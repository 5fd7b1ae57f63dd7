import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import {
  AbortError,
  type InputFormat,
  type OutputFormat,
  PerKeyOutputFormat,
  TaskContext,
  TextOutputFormat,
} from 'millrace';
import { describe, expect, test } from 'vitest';
import { fileContext, scratch, testContext } from './fixture.js';
import {
  coded,
  eventually,
  failureOf,
  invalid,
  journal,
  layout,
  rejectionOf,
  span,
  thrownBy,
  untilAborted,
} from './observe.js';

const ctx = fileContext();
const output = () => join(scratch(), 'output');

function warningContext() {
  const warnings: string[] = [];
  return { warnings, ctx: testContext({ onWarning: (message) => warnings.push(message) }) };
}

describe('each format reads what it wrote', () => {
  const people = [
    { name: 'Ann, "A"\nSmith', age: 31, joined: new Date(0) },
    { name: '李', age: null, joined: new Date(1000) },
  ];
  const rdd = ctx.parallelize(people, 3);

  test('CSV', async () => {
    const path = output();
    await rdd.saveAsCsv(path, { codec: 'gzip' });
    expect(await ctx.csvFile(path, { inferTypes: true }).collect()).toEqual(people);
  });

  test('JSON', async () => {
    const path = output();
    await rdd.saveAsJson(path, { codec: 'zstd' });
    expect(await ctx.jsonFile(path).collect()).toEqual(JSON.parse(JSON.stringify(people)));
  });

  test('Parquet', async () => {
    const path = output();
    await rdd.saveAsParquet(path);
    expect(await ctx.parquetFile(path).collect()).toEqual(people);
    expect(
      await ctx
        .parquetFile(path, { columns: ['age'] })
        .mapPartitions((rows) => rows)
        .first(),
    ).toEqual({ age: 31 });
  });

  test('object files', async () => {
    const path = output();
    await rdd.saveAsObjectFile(path);
    expect(await ctx.objectFile(path).collect()).toEqual(people);
  });

  test('SequenceFiles', async () => {
    const path = output();
    await rdd.map(({ name }) => [name, name.length]).saveAsSequenceFile(path, { codec: 'snappy' });
    expect(await ctx.sequenceFile(path, 5).collect()).toEqual(people.map(({ name }) => [name, name.length]));
  });

  test('a file for each key', async () => {
    const path = output();
    const pairs = ctx.parallelize<[string, number]>([
      ['a', 1],
      ['../b', 2],
      ['a', 3],
      ['a', 4],
    ]);
    await pairs.saveAsHadoopFile(path, new PerKeyOutputFormat(new TextOutputFormat(), { layout: 'file' }));
    expect(readdirSync(path)).toEqual(['%2E.%2Fb-00000', '_SUCCESS', 'a-00000', 'a-00001']);
    expect(await ctx.textFile(`${path}/a-*`).collect()).toEqual(['1', '3', '4']);
  });
});

describe('reading', () => {
  test('whole files, as text and as bytes', async () => {
    const folder = scratch({ a: 'x\ny', 'b.gz': gzipSync('é'), c: '' });
    const paths = ['a', 'b.gz', 'c'].map((name) => join(folder, name));
    expect(await ctx.wholeTextFiles(folder).collect()).toEqual(['x\ny', 'é', ''].map((text, at) => [paths[at], text]));
    expect(await ctx.binaryFiles(folder).collect()).toEqual(paths.map((path) => [path, readFileSync(path)]));
  });

  test('records of a fixed length, from a file that has a whole number of them', async () => {
    const path = join(scratch({ a: 'aaabbbccc' }), 'a');
    expect(await layout(ctx.binaryRecords(path, 3).map(String))).toEqual([['aaa', 'bbb'], ['ccc']]);
    expect(await rejectionOf(ctx.binaryRecords(path, 2).count())).toMatchObject(
      coded('MILLRACE_BAD_FILE', /truncated/),
    );
  });

  test('CSV in many splits, with line breaks in its fields', async () => {
    const path = join(
      scratch({
        a: `n,text\n${span(1, 20)
          .map((n) => `${n},"a\n${n},b"\n`)
          .join('')}`,
      }),
      'a',
    );
    const rows = ctx.csvFile(path, { minPartitions: 9, types: { n: 'number' } });
    expect(await rows.collect()).toEqual(span(1, 20).map((n) => ({ n, text: `a\n${n},b` })));
    expect(await rows.getNumPartitions()).toBeGreaterThanOrEqual(9);
  });

  test('warns once of a guessed encoding, however many tasks meet it', async () => {
    const { ctx, warnings } = warningContext();
    const path = join(scratch({ a: Buffer.from('café\nthé\n', 'latin1') }), 'a');
    expect(await ctx.textFile(path, 4).distinct().sortBy(String).collect()).toEqual(['café', 'thé']);
    expect(warnings).toEqual([expect.stringContaining(`${path} is not UTF-8, and was read as windows-1252`)]);
  });

  test('names the place of a malformed record, or counts those that it skips', async () => {
    const { ctx, warnings } = warningContext();
    const path = join(scratch({ a: '1\n2\n3\n{\n4\n}\n' }), 'a');
    const { cause, operator } = await failureOf(ctx.jsonFile(path, 1).count());
    expect([operator, cause]).toMatchObject([
      'jsonFile',
      coded('MILLRACE_BAD_FILE', /a, line 4: it is not valid JSON/),
    ]);
    const skipped = ctx.longAccumulator();
    expect(await ctx.jsonFile(path, { skipMalformed: skipped, minPartitions: 1 }).collect()).toEqual([1, 2, 3, 4]);
    expect([skipped.value, warnings]).toEqual([2, [expect.stringContaining('Skipped 2 malformed records')]]);
  });
});

describe("an input format of one's own", () => {
  test('makes its splits, says where they are, and reads only as far as it is asked', async () => {
    const log = journal();
    const format: InputFormat<number, number> = {
      getSplits: (job) => job.runTasks([1, 2], (n) => n * 100 + TaskContext.get().partitionId),
      preferredLocations: (split) => [`host-${split}`],
      async *read(split) {
        for (let n = split; ; n++) yield log.note(n);
      },
    };
    const rdd = ctx.hadoopRDD(format);
    expect([await rdd.take(2), log.read()]).toEqual([
      [100, 101],
      [100, 101],
    ]);
    expect(await rdd.union(rdd).map(String).preferredLocations(3)).toEqual(['host-201']);
    expect(await rdd.repartition(2).preferredLocations(0)).toEqual([]);
  });

  test('may be a class, and by default gets each file whole', async () => {
    class Heads {
      #length = 2;
      *read(split, task) {
        yield task.open(split).read(0, this.#length).toString();
      }
    }
    const folder = scratch({ a: 'first', b: 'second' });
    expect(await layout(ctx.newAPIHadoopFile(folder, new Heads(), 8))).toEqual([['fi'], ['se']]);
  });
});

describe("an output format of one's own", () => {
  function recording() {
    const log = journal<unknown>();
    const format: OutputFormat<number, string, number[]> = {
      setup: () => 'setup',
      createWriter(task, setup) {
        const rows: number[] = [];
        return {
          write: async (batch) => void rows.push(...batch),
          close: () => rows,
          abort: () => void log.note(['abort attempt', task.partition, setup]),
        };
      },
      commit: (receipts, setup) => void log.note(['commit', receipts, setup]),
      abort: (setup) => void log.note(['abort', setup]),
    };
    return { log, format };
  }

  test('commits the receipts of the attempts that won, in order', async () => {
    const { log, format } = recording();
    const flaky = testContext({ maxAttempts: 2 })
      .range(0, 4)
      .map((n) => (n === 1 && TaskContext.get().attemptNumber === 0 ? JSON.parse('{') : n));
    await flaky.saveAsHadoopDataset(format);
    expect(log.read()).toEqual([
      ['abort attempt', 0, 'setup'],
      [
        'commit',
        [
          [0, 1],
          [2, 3],
        ],
        'setup',
      ],
    ]);
  });

  test('is aborted when the job is cancelled', async () => {
    const [{ log, format }, started, controller] = [recording(), journal(), new AbortController()];
    const stuck = ctx.range(0, 1, 1, 1).map((n) => (started.note(n), untilAborted()));
    const rejection = rejectionOf(stuck.saveAsNewAPIHadoopDataset(format, { signal: controller.signal }));
    await started.until(1);
    controller.abort();
    expect(await rejection).toBeInstanceOf(AbortError);
    expect(log.read()).toContainEqual(['abort', 'setup']);
    await eventually(() => expect(log.read()).toContainEqual(['abort attempt', 0, 'setup']));
  });

  test('cannot write outside its folder, and leaves nothing if its commit fails', async () => {
    const path = output();
    const writing = (name: string, commit = () => {}) => ({
      createWriter: (task) => (task.createFile(name + task.partName).write('x'), { write() {}, close() {} }),
      commit,
    });
    const rdd = ctx.range(0, 2);
    expect((await failureOf(rdd.saveAsHadoopFile(path, writing('../')))).cause).toMatchObject(
      invalid(/cannot name a file/),
    );
    await expect(
      rdd.saveAsNewAPIHadoopFile(
        path,
        writing('a/', () => JSON.parse('{')),
      ),
    ).rejects.toThrow(SyntaxError);
    expect((await failureOf(rdd.saveAsHadoopDataset(writing('')))).cause).toMatchObject(invalid(/needs a path/));
    expect([existsSync(path), readdirSync(join(path, '..'))]).toEqual([false, []]);
  });
});

describe('bad options', () => {
  test.each([
    [() => ctx.textFile('a', { encodng: 'gbk' }), /no option 'encodng'/],
    [() => ctx.textFile('a', 2, { encoding: 'klingon' }), /the name of an encoding/],
    [() => ctx.csvFile('a', { delimiter: '::' }), /one character/],
    [() => ctx.csvFile('a', { types: { n: 'int' } }), /the type of n must be one of/],
    [() => ctx.binaryRecords('a', 0), /record length/],
    [() => ctx.hadoopFile('a', {}), /an InputFormat/],
    [() => ctx.hadoopRDD({ read: () => [] }), /getSplits/],
    [() => ctx.kafkaTopic({ brokers: 'no port', topic: 't' }), /host:port/],
    [() => ctx.kafkaTopic({ brokers: 'a:1', topic: 't', from: 5 }), /offsets by partition/],
    [() => ctx.postgresTable({ table: 't' }), /url/],
    [() => testContext({ s3: { endpont: 'x' } }), /no option 'endpont'/],
  ])('are refused at the call: %s', (call, message) => {
    expect(thrownBy(call)).toMatchObject(invalid(message));
  });

  test.each([
    [(rdd) => rdd.saveAsTextFile(output(), { codec: 'bzip2' }), /'gzip', 'snappy', 'zstd'/],
    [(rdd) => rdd.saveAsParquet(output(), { schema: { a: 'text' } }), /schema\.a/],
    [(rdd) => rdd.saveAsHadoopFile(output(), {}), /an OutputFormat/],
    [(rdd) => rdd.saveToPostgres({ url: 'postgres://a/b', table: 't', key: 'id' }), /upsert/],
    [(rdd) => rdd.saveToKafka(), /brokers/],
  ])('are refused before anything is written: %s', async (save, message) => {
    expect(await rejectionOf(save(ctx.range(0, 2)))).toMatchObject(invalid(message));
  });
});
