// What the Node programs share. Every program takes its plan as JSON, and prints one RESULT line for each run.
import { setTimeout as sleep } from 'node:timers/promises';

/** `{ workload, runs, scale, partitions, memoryMb, data }` */
export const plan = JSON.parse(process.argv[2]);

export const rowsOf = (usual) => Math.round(usual * plan.scale);

/** Scatters whole numbers over 31 bits, one to one, alike in every language. */
export function mix(n) {
  const product = Math.imul(n, 0x9e3779b1) & 0x7fffffff;
  return product ^ (product >>> 15);
}

export async function measure(workload) {
  for (let run = 0; run < plan.runs; run++) {
    const started = performance.now();
    const answer = await workload();
    console.log(`RESULT ${JSON.stringify({ seconds: (performance.now() - started) / 1000, answer })}`);
    // Both engines free a finished run's shuffle data when the driver collects garbage.
    globalThis.gc();
    await sleep(200);
  }
}
