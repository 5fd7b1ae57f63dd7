// Summarises a web server's access log in the common format: node examples/log-analysis.js [FILE]
import { fileURLToPath } from 'node:url';
import { Context } from 'millrace';

const LINE = /^(\S+) \S+ \S+ \[[^\]]+\] "(\S+) (\S+)[^"]*" (\d{3}) (\d+|-)/;

const ctx = new Context();
const unreadable = ctx.longAccumulator('unreadable lines');

function parse(line) {
  const match = LINE.exec(line);
  if (!match) {
    unreadable.add(1);
    return [];
  }
  const [, client, method, path, status, bytes] = match;
  return [{ client, method, path, status: Number(status), bytes: Number(bytes) || 0 }];
}

// Four actions read the requests, so they are parsed once and kept.
const requests = ctx
  .textFile(process.argv[2] ?? fileURLToPath(new URL('data/access.log', import.meta.url)))
  .flatMap(parse)
  .cache();

const byStatus = await requests.map(({ status }) => status).countByValue();
const [clients, bytes, failing] = await Promise.all([
  requests
    .map(({ client }) => client)
    .distinct()
    .count(),
  requests.map((request) => request.bytes).sum(),
  requests
    .filter(({ status }) => status >= 500)
    .map(({ path }) => [path, 1])
    .reduceByKey((a, b) => a + b)
    .top(3, (a, b) => a[1] - b[1]),
]);

console.log(`${clients} clients, ${bytes} bytes, ${unreadable.value} unreadable`);
for (const [status, count] of [...byStatus].sort()) console.log(`status ${status}: ${count}`);
for (const [path, count] of failing) console.log(`failing ${path}: ${count}`);
await ctx.close();
