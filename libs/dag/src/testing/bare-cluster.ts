import type { TaskSpec } from '#plan';
import { SchedulerCore } from '../core.js';
import type { Event } from '../events.js';
import { CONTEXT, OPTIONS } from './story.js';

/** One executor on which every task succeeds. Nothing is kept or checked, so it suits jobs of any size. */
export class BareCluster {
  readonly #sent = new Set<TaskSpec>();

  constructor(readonly core: SchedulerCore = new SchedulerCore(OPTIONS, 0)) {
    this.handle({ type: 'open', context: CONTEXT, name: 'bare' });
    const status = { host: 'a', slots: 8, address: 0, draining: false, attempts: [], contexts: [] };
    this.handle({ type: 'status', executor: 'a', status });
  }

  handle(event: Event): void {
    for (const instruction of this.core.handle(event, 0)) {
      if (instruction.type === 'send' && instruction.command.type === 'run') this.#sent.add(instruction.command.task);
    }
  }

  /** Returns how many tasks ran. */
  runToEnd(): number {
    let tasks = 0;
    for (const task of this.#sent) {
      this.#sent.delete(task);
      const output =
        task.stage === task.job
          ? { kind: 'result' as const, rows: { inline: '' }, bytes: 0 }
          : { kind: 'map' as const, chunks: [], digest: 0 };
      this.handle({
        type: 'report',
        executor: 'a',
        report: { attempt: task.id, slot: task.slot, outcome: { kind: 'succeeded', output } },
      });
      tasks++;
    }
    return tasks;
  }
}
