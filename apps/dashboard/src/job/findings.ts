/** Says in words where a job's time went, and picks the part of it to show first. */
import type { ExecutorView, JobView, StageView } from '#plan';
import type { Finding } from '../finding.js';
import { due, duration, fileAndLine, percent, plural } from '../format.js';
import { groupsOf } from '../groups.js';
import { greatest, sumOf } from '../numbers.js';
import { links } from '../routes.js';
import { coveredMs, elapsed, spanOf, type Timed } from '../spans.js';

/** A shorter delay is not worth a sentence. */
const NOTABLE_MS = 2000;
/** Fewer stages from one line are the sides of a join. */
const LOOP_STAGES = 4;

/** The one that failed, or else the longest of those that are running, or else the longest. */
export function mostNotable<T extends Timed & { status: string }>(parts: T[], now: number): T | undefined {
  const started = parts.filter(({ startedAt }) => startedAt !== undefined);
  const having = (wanted: string): T[] => started.filter(({ status }) => status === wanted);
  const candidates = [having('failed'), having('running'), started, parts].find(({ length }) => length > 0) ?? [];
  return greatest(candidates, (part) => elapsed(part, now) ?? 0);
}

/** The rounds of a loop are many stages from one line, and count together. */
function costliestLine(action: JobView, stages: StageView[], now: number): Finding | undefined {
  const started = stages.filter(({ startedAt }) => startedAt !== undefined);
  if (started.length < 2) return undefined;
  const timeIn = (group: StageView[]): number => coveredMs(group.map((stage) => spanOf(stage, now)!));
  const lines = groupsOf(started, ({ operator, callSite }) => `${operator} ${callSite}`).flatMap(([, group]) =>
    group.length >= LOOP_STAGES ? [group] : group.map((stage) => [stage]),
  );
  const group = greatest(lines, timeIn)!;
  const { stage, operator, callSite } = greatest(group, (it) => elapsed(it, now)!)!;
  const ms = timeIn(group);
  const place = `${operator} at ${fileAndLine(callSite)}`;
  const soFar = group.some(({ status }) => status === 'running') ? ' so far' : '';
  const cost = `took ${duration(ms)}${soFar}, or ${percent(Math.min(1, ms / (elapsed(action, now) || 1)))} of the action's time`;
  const to = links.stage(action.id, stage);
  return group.length === 1
    ? {
        level: 'info',
        title: 'Longest stage',
        text: `Stage ${stage}, which ends in ${place}, ${cost}.`,
        link: { text: `Open stage ${stage}`, to },
      }
    : {
        level: 'info',
        title: 'Repeated stage',
        text: `${plural(group.length, 'stage')} that end in ${place} ${cost}.`,
        link: { text: 'Open the longest', to },
      };
}

/** Whether it has had no task on a slot for long enough to ask why. */
export function isStalled(action: JobView, now: number): boolean {
  return action.status === 'running' && !action.progress?.runningTasks && elapsed(action, now)! >= NOTABLE_MS;
}

function stall(executors: ExecutorView[]): Finding | undefined {
  const ready = executors.filter(({ status }) => status === 'ready');
  const slots = sumOf(ready, (it) => it.slots);
  if (ready.some((it) => it.tasks < it.slots)) return undefined;
  const text = slots === 0 ? 'No executor is ready to take tasks.' : `Other jobs hold the ${plural(slots, 'slot')}.`;
  return { level: 'warning', title: 'No free slot', text, link: { text: 'See the executors', to: links.executors() } };
}

/** `executors` are given only if the action is stalled. */
export function actionFindings(
  action: JobView,
  stages: StageView[],
  executors: ExecutorView[] | undefined,
  now: number,
): Finding[] {
  const timing = action.status === 'failed' ? undefined : costliestLine(action, stages, now);
  return [executors && stall(executors), timing].filter((finding) => finding !== undefined);
}

/** `actions` are all that it has run, or `undefined` if they are too many to know. */
export function registeredFindings(job: JobView, actions: JobView[] | undefined, now: number): Finding[] {
  if (job.status === 'queued' && job.retryAt !== undefined && Date.parse(job.retryAt) > now) {
    const text = `Attempt ${(job.attempts ?? 0) + 1} is due ${due(Date.parse(job.retryAt) - now)}.`;
    return [{ level: 'warning', title: 'Waiting to retry', text }];
  }
  if (job.status === 'queued') {
    return [{ level: 'info', title: 'Queued', text: 'It starts when the scheduler has a driver free for it.' }];
  }
  const span = spanOf(job, now);
  if (!span) return [];
  const findings: Finding[] = [];
  const total = span.to - span.from;
  const queuedMs = span.from - Date.parse(job.createdAt);
  if (job.attempts === 1 && queuedMs >= Math.max(NOTABLE_MS, total / 4)) {
    findings.push({ level: 'info', title: 'Queued', text: `It waited ${duration(queuedMs)} for a driver.` });
  }
  const spans = actions?.flatMap((action) => spanOf(action, now) ?? []).filter(({ from }) => from >= span.from);
  const outsideMs = spans ? total - coveredMs(spans) : 0;
  if (outsideMs >= Math.max(NOTABLE_MS, total / 2)) {
    const text = `${duration(outsideMs)}, or ${percent(outsideMs / total)} of the job's time, passed with no action running.`;
    findings.push({ level: 'info', title: 'Mostly in the driver', text });
  }
  return findings;
}
