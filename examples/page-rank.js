// Ranks the pages of a small web: node examples/page-rank.js
import { Context } from 'millrace';

const DAMPING = 0.85;
const ITERATIONS = 30;

const ctx = new Context();
const edges = ctx.parallelize([
  ['home', 'docs'],
  ['home', 'blog'],
  ['docs', 'home'],
  ['blog', 'home'],
  ['blog', 'docs'],
  ['about', 'home'],
]);

// The links are placed and cached once. The ranks share their partitioner, so no join below moves either.
const links = edges.groupByKey().cache();
let ranks = links.mapValues(() => 1);
for (let iteration = 0; iteration < ITERATIONS; iteration++) {
  const received = links
    .join(ranks)
    .flatMap(([, [targets, rank]]) => targets.map((target) => [target, rank / targets.length]))
    .reduceByKey((a, b) => a + b, links.partitioner);
  ranks = links.leftOuterJoin(received).mapValues(([, sum = 0]) => 1 - DAMPING + DAMPING * sum);
}

for (const [page, rank] of await ranks.top(10, (a, b) => a[1] - b[1])) console.log(`${page}: ${rank.toFixed(3)}`);
await ctx.close();
