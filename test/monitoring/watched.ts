import { expect } from 'vitest';
import { eventually } from '../faults/gate.js';
import { Child } from '../infra/child.js';
import { COMMAND } from '../infra/cluster.js';

export function startWatched(args: string[]): Child {
  return new Child('run --ui', process.execPath, [COMMAND, 'run', '--ui', ...args]);
}

/** With no slash at the end. */
export function dashboardOf(child: Child): Promise<string> {
  return eventually(() => {
    expect(child.output()).toContain('Dashboard: ');
    return /Dashboard: (\S+)\//.exec(child.output())![1];
  });
}
