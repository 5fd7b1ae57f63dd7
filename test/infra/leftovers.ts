/** Keeps `reaper.js` told of the processes and folders that must not outlive this process. */
import { spawn } from 'node:child_process';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const processes = new Map<number, NodeJS.Signals>();
const folders = new Set<string>();
let reaper: Socket | undefined;

function startReaper(): Socket {
  // It has a process group of its own, so that a signal to ours does not reach it.
  const child = spawn(process.execPath, [fileURLToPath(new URL('reaper.js', import.meta.url))], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, NODE_OPTIONS: '' },
  });
  child.unref();
  const input = child.stdin as Socket;
  input.on('error', (error) => console.warn(`The reaper is gone, so a crash may leave servers up: ${error.message}`));
  return input.unref();
}

function tellReaper(): void {
  reaper ??= startReaper();
  const held = { processes: [...processes].map(([pid, signal]) => ({ pid, signal })), folders: [...folders] };
  reaper.write(`${JSON.stringify(held)}\n`);
  if (processes.size + folders.size > 0) return;
  reaper.end();
  reaper = undefined;
}

/** Has `pid` sent `signal` if this process ends first. Call the result once it has exited, as ids are reused. */
export function guardProcess(pid: number, signal: NodeJS.Signals): () => void {
  processes.set(pid, signal);
  tellReaper();
  return () => {
    processes.delete(pid);
    tellReaper();
  };
}

export interface ScratchFolder {
  path: string;
  remove(): Promise<void>;
}

/** A new private folder that is removed when this process ends, at the latest. */
export function scratchFolder(name: string, parent = tmpdir()): ScratchFolder {
  const path = mkdtempSync(join(parent, `millrace-${name}-`));
  folders.add(path);
  tellReaper();
  return {
    path,
    async remove() {
      await rm(path, { recursive: true, force: true, maxRetries: 5 });
      if (folders.delete(path)) tellReaper();
    },
  };
}
