/** A lineage as its user wrote it: one entry for each call, with the datasets inside an operator left out. */
import { parentPartitions, readsCheckpoint } from '#plan';
import { StorageLevel } from '../storage-level.js';
import type { Dataset } from './dataset.js';

/** Past this, branches are no longer indented, so that the text grows in step with the lineage. */
const MAX_DEPTH = 40;

export interface Input {
  dataset: Dataset;
  shuffled: boolean;
}

export function inputsOf(dataset: Dataset, shuffled = false): Input[] {
  return dataset.plan.edges.flatMap(({ kind, parent }) => {
    const input = { dataset: parent, shuffled: shuffled || kind === 'shuffle' };
    return parent.origin === dataset.origin ? inputsOf(parent, input.shuffled) : [input];
  });
}

export function describe({ id, name, origin, level, plan }: Dataset): string {
  const notes = [level !== StorageLevel.NONE && level.name, readsCheckpoint(plan.step) && 'checkpointed'];
  const marks = notes.map((note) => (note ? ` [${note}]` : '')).join('');
  return `${name === undefined ? '' : `${name} `}${origin.operator}[${id}] at ${origin.callSite}${marks}`;
}

/** Each stage opens with its partition count in brackets, and `+-` marks a shuffle. */
export function debugString(root: Dataset): string {
  const lines: string[] = [];
  const shown = new Set<Dataset>();
  const pending = [{ dataset: root, shuffled: false, depth: 0 }];
  for (let entry = pending.pop(); entry; entry = pending.pop()) {
    const { dataset, shuffled, depth } = entry;
    const count = `(${Number.isNaN(dataset.partitions) ? '?' : dataset.partitions})`;
    const indent = '    '.repeat(Math.min(depth, MAX_DEPTH));
    const lead = shuffled ? `${indent.slice(4)} +-${count}` : lines.length === 0 ? count : `${indent} | `;
    const inputs = inputsOf(dataset);
    const repeated = shown.has(dataset) && inputs.length > 0;
    lines.push(`${lead} ${describe(dataset)}${repeated ? ' (as above)' : ''}`);
    shown.add(dataset);
    if (repeated) continue;
    for (const input of inputs.reverse()) pending.push({ ...input, depth: depth + Number(input.shuffled) });
  }
  return lines.join('\n');
}

/** The hosts of the nearest input that has any, as the scheduler finds them. */
export function hostsOf(root: Dataset, rootPartition: number): string[] {
  const pending = new Map<string, [Dataset, number]>([['', [root, rootPartition]]]);
  for (const [{ plan }, partition] of pending.values()) {
    if (plan.hosts?.[partition].length) return [...plan.hosts[partition]];
    for (const { parent, ...edge } of plan.edges) {
      if (edge.kind === 'shuffle') continue;
      for (const at of parentPartitions(plan, { ...edge, parent: parent.id }, partition))
        pending.set(`${parent.id}/${at}`, [parent, at]);
    }
  }
  return [];
}
