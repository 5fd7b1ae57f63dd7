import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { BlockFile } from '../memory/block-file.js';
import { Budget } from '../memory/budget.js';

/** Gives stand-ins for the part of a task that tables and sorters spill through. Their files go with the test. */
export function spillers() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-spec-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  let made = 0;
  return (limitBytes: number) => {
    const files: BlockFile[] = [];
    const spillFile = () => files[files.push(new BlockFile(join(folder, `${made++}.blocks`))) - 1];
    return { budget: new Budget(() => limitBytes), spillFile, files };
  };
}
