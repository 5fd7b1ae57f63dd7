import { defineJob } from 'millrace';
import { z } from 'zod';

export const longestLines = defineJob({
  name: 'longest-lines',
  params: z.object({ text: z.string(), count: z.int().min(1).default(1) }),
  run: (ctx, { text, count }) => ctx.parallelize(text.split('\n')).top(count, (a, b) => a.length - b.length),
});

// For a cluster: millrace scheduler --jobs examples/nest-app/jobs.ts
export default [longestLines];
