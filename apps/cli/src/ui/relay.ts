/** The process that runs a program, or the shell, under `--ui`. It takes the arguments of `millrace` itself. */
import { channel, subscribe } from 'node:diagnostics_channel';
import { writeFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { createInterface } from 'node:readline';
import { CANCEL_CHANNEL, SIGHTINGS_CHANNEL } from '#plan';
import { CANCEL_FD, SIGHTINGS_FD } from './pipes.js';

let unsent = '';

/** It blocks, so that a program that crashes or exits has told all that it saw. */
function flush(): void {
  try {
    if (unsent) writeFileSync(SIGHTINGS_FD, unsent);
  } catch {
    // The dashboard has gone, and the program can do without it.
  }
  unsent = '';
}

subscribe(SIGHTINGS_CHANNEL, (sighting) => {
  if (!unsent) queueMicrotask(flush);
  unsent += `${JSON.stringify(sighting)}\n`;
});
process.on('exit', flush);

const cancellations = channel(CANCEL_CHANNEL);
const input = new Socket({ fd: CANCEL_FD, writable: false }).unref();
createInterface({ input })
  .on('line', (job) => cancellations.publish(job))
  .on('error', () => input.destroy());

await import('../main.js');
