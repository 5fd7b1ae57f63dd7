import { expect, test } from 'vitest';
import { fileContext, testContext } from '../conformance/fixture.js';
import { coded, rejectionOf, span } from '../conformance/observe.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { access, failingOnce, faultyRelay, onHdfs } from './stores.js';

const ctx = fileContext(access);
const through = (httpUrl: string) => testContext({ hdfs: { ...access.hdfs, httpUrl } });

test('takes webhdfs:// with no setting, and lists page after page', async () => {
  const { url, put } = await onHdfs(access.hdfs.httpUrl.replace('http', 'webhdfs'));
  const names = span(10, 34).map((n) => `a&b ${n}`);
  await Promise.all([...names, 'half._COPYING_'].map((name) => put(name, name)));
  expect(await testContext().wholeTextFiles(url).values().collect()).toEqual(names);
});

test('splits at blocks, and prefers their hosts', async () => {
  const { url, put } = await onHdfs();
  await put('file', 'line\n'.repeat(600_000));
  const rdd = ctx.textFile(url, 1);
  expect([await rdd.getNumPartitions(), await rdd.count()]).toEqual([3, 600_000]);
  expect(await rdd.preferredLocations(2)).toEqual([expect.stringMatching(/^(127\.0\.0\.1|localhost)$/)]);
});

test('retries refusals and lost answers, within one attempt', async () => {
  const { url, contents } = await onHdfs();
  const faults = {
    'op=CREATE': 'unavailable',
    'op=LISTSTATUS': 'cut the body',
    'op=RENAME.*swap': 'lose the answer',
    'op=RENAME.*part-': 'lose the answer',
    'op=OPEN': 'unavailable',
  } as const;
  const { met, faultOf } = failingOnce(faults);
  const flaky = through(await faultyRelay(access.hdfs.httpUrl, faultOf));
  await flaky.parallelize(['a', 'b'], 1).saveAsTextFile(`${url}/out`);
  expect(await flaky.textFile(`${url}/out`).collect()).toEqual(['a', 'b']);
  expect([met, await contents()]).toEqual([Object.keys(faults), ['out/_SUCCESS', 'out/part-00000']]);
});

test('goes on to the next NameNode, and names the last if none answers', async () => {
  const [{ url, put }, down] = [await onHdfs(), `http://${LOOPBACK}:${await freePort()}`];
  await put('file', 'a');
  expect(await through(`${down},${access.hdfs.httpUrl}`).textFile(url).collect()).toEqual(['a']);
  expect(await rejectionOf(through(down).textFile(url).count())).toMatchObject(
    coded('MILLRACE_IO', new RegExp(`${down}.*ECONNREFUSED`)),
  );
});

test('passes on why it was refused', async () => {
  const { url, contents } = await onHdfs();
  const stranger = testContext({ hdfs: { ...access.hdfs, user: 'stranger' } });
  expect(await rejectionOf(stranger.range(0, 1).saveAsTextFile(`${url}/out`))).toMatchObject(
    coded('MILLRACE_IO', /Permission denied: user=stranger/),
  );
  expect(await contents()).toEqual([]);
});
