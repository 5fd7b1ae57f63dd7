/**
 * Cleans up after a parent that could not, such as one that was sent SIGKILL. Each line of standard input lists all
 * that the parent holds. The input ends when the parent does, and whatever the last line lists is then removed.
 */
import { rmSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

function send(pid, signal) {
  try {
    return process.kill(pid, signal);
  } catch {
    return false;
  }
}

let held = { processes: [], folders: [] };
for await (const line of createInterface({ input: process.stdin })) held = JSON.parse(line);

await Promise.all(
  held.processes.map(async ({ pid, signal }) => {
    send(pid, signal);
    for (let waited = 0; send(pid, 0); waited += 50) {
      if (waited >= 3000) return send(pid, 'SIGKILL');
      await sleep(50);
    }
  }),
);
for (const folder of held.folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
