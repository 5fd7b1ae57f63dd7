import { type Assignment, describeThrown, RequestError, type RunEnd } from '#plan';
import type { ContextOptions } from '#rdd';
import { Context, StreamQuery } from '#streams';
import type { JobRun } from './define.js';
import type { Registry } from './registry.js';
import { resultParts } from './result-json.js';

export interface RunOptions {
  context: ContextOptions;
  signal: AbortSignal;
  onContext?(ctx: Context): void;
  /** Takes the result's JSON, a part at a time. */
  write(part: Buffer): Promise<void> | void;
}

/** Runs a registered job once, on a context of its own, for as long as its streams run. It never rejects. */
export async function runAssignment(
  registry: Registry,
  { id, job, params, attempt, version, scheduledAt: tick }: Assignment,
  { context, signal, onContext, write }: RunOptions,
): Promise<RunEnd> {
  let ctx: Context | undefined;
  // Closing cancels the running actions and refuses any later one, so a job that ignores its signal stops too.
  const close = (): void => void ctx?.close();
  signal.addEventListener('abort', close);
  try {
    const admitted = await (tick ? registry.admitTick(job, new Date(tick)) : registry.admit(job, params));
    if (admitted.objection) {
      const { code, message, field } = admitted.objection;
      throw new RequestError(code, message, field);
    }
    signal.throwIfAborted();
    ctx = new Context({ ...context, name: job, progress: false });
    onContext?.(ctx);
    const run: JobRun = {
      id,
      attempt,
      signal,
      ...(tick && { scheduledAt: new Date(tick) }),
      ...(version && { version }),
    };
    const result = await admitted.definition.run(ctx, admitted.params, run);
    await ctx.untilStreamsEnd();
    signal.throwIfAborted();
    for await (const part of resultParts(result instanceof StreamQuery ? undefined : result)) {
      signal.throwIfAborted();
      await write(part);
    }
    return { status: 'succeeded' };
  } catch (error) {
    return signal.aborted ? { status: 'cancelled' } : { status: 'failed', error: describeThrown(error) };
  } finally {
    signal.removeEventListener('abort', close);
    await ctx?.close();
  }
}
