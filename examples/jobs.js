// Registered jobs: millrace scheduler --jobs examples/jobs.js. `npm run cluster` loads this file.
import { defineJob } from 'millrace';
import { z } from 'zod';

export const wordCount = defineJob({
  name: 'word-count',
  description: 'The most frequent words of a file, a folder or a glob.',
  params: z.object({ path: z.string().min(1), top: z.int().min(1).default(10) }),
  run: (ctx, { path, top }) =>
    ctx
      .textFile(path)
      .flatMap((line) => line.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*(?:['’]\p{L}+)*/gu) ?? [])
      .map((word) => [word, 1])
      .reduceByKey((a, b) => a + b)
      .takeOrdered(top, (a, b) => b[1] - a[1] || (a[0] < b[0] ? -1 : 1)),
});

export const pi = defineJob({
  name: 'pi',
  description: 'Works out π as the area under 4 / (1 + x²), in strips.',
  params: z.object({ strips: z.int().min(1).default(1_000_000), partitions: z.int().min(1).max(10_000).default(8) }),
  run: (ctx, { strips, partitions }) =>
    ctx
      .range(0, strips, 1, partitions)
      .map((strip) => 4 / (1 + ((strip + 0.5) / strips) ** 2))
      .mean(),
});

export default [wordCount, pi];
