import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { type RDD, TaskContext } from 'millrace';
import { onTestFinished, vi } from 'vitest';
import { scratchFolder } from '../infra/leftovers.js';

export interface Arrival {
  partition: number;
  attempt: number;
  /** The executor's. */
  pid: number;
}

/** Stops tasks in mid-run, so that a fault strikes at a known point of a job. */
export interface Gate {
  /** Each task reads all its rows, and then waits for the gate to open. With `only`, just that partition's does. */
  hold<T>(rdd: RDD<T>, only?: number): RDD<T>;
  /** Resolves once `count` attempts have come to the gate. */
  reached(count: number): Promise<Arrival[]>;
  open(): void;
}

export function eventually<T>(check: () => T | Promise<T>): Promise<T> {
  return vi.waitFor(check, { timeout: 90_000, interval: 50 });
}

export function newGate(): Gate {
  const { path, remove } = scratchFolder('gate');
  onTestFinished(remove);
  return {
    hold: (rdd, only) =>
      rdd.mapPartitions(async (rows) => {
        const all = [...rows];
        const { partitionId, attemptNumber, signal } = TaskContext.get();
        if (only !== undefined && partitionId !== only) return all;
        writeFileSync(`${path}/${partitionId}.${attemptNumber}.${process.pid}`, '');
        while (!existsSync(`${path}/open`)) await sleep(20, undefined, { signal });
        return all;
      }),
    reached: (count) =>
      eventually(() => {
        const names = readdirSync(path).filter((name) => name !== 'open');
        if (names.length < count) throw new Error(`Only ${names.length} of ${count} attempts have reached the gate.`);
        return names.map((name) => {
          const [partition, attempt, pid] = name.split('.').map(Number);
          return { partition, attempt, pid };
        });
      }),
    open: () => writeFileSync(`${path}/open`, ''),
  };
}
