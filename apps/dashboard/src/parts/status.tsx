import type { JSX } from 'preact';
import type { AttemptView, ExecutorView, JobAttemptView, JobView, StageView, StreamView } from '#plan';
import { capitalised } from '../format.js';
import { Icon, type IconName } from './icon.js';

export type AnyStatus =
  | (JobView | JobAttemptView | StageView | AttemptView | ExecutorView | StreamView)['status']
  | 'pending'
  | 'not-run'
  | 'active'
  | 'paused'
  | 'finished';
export type Tone = 'good' | 'busy' | 'warn' | 'bad' | 'idle';

const LOOKS: Record<AnyStatus, [Tone, IconName]> = {
  queued: ['idle', 'waiting'],
  pending: ['idle', 'waiting'],
  'not-run': ['idle', 'stopped'],
  running: ['busy', 'running'],
  succeeded: ['good', 'done'],
  failed: ['bad', 'failed'],
  cancelled: ['idle', 'stopped'],
  skipped: ['idle', 'skipped'],
  lost: ['bad', 'failed'],
  'input-lost': ['warn', 'warning'],
  declined: ['idle', 'stopped'],
  killed: ['idle', 'stopped'],
  ready: ['good', 'done'],
  draining: ['warn', 'waiting'],
  unreachable: ['bad', 'warning'],
  stopped: ['idle', 'stopped'],
  interrupted: ['warn', 'warning'],
  moved: ['idle', 'skipped'],
  active: ['busy', 'waiting'],
  paused: ['warn', 'paused'],
  finished: ['idle', 'stopped'],
};

export function toneOf(status: AnyStatus): Tone {
  return LOOKS[status][0];
}

/** With `brief`, a narrow screen shows only the icon. */
export function Status({ status, brief }: { status: AnyStatus; brief?: boolean }): JSX.Element {
  const [tone, icon] = LOOKS[status];
  const words = capitalised(status.replace('-', ' '));
  return (
    <span class={`status ${tone} ${brief ? 'brief' : ''}`} title={words}>
      <Icon name={icon} />
      <span>{words}</span>
    </span>
  );
}
