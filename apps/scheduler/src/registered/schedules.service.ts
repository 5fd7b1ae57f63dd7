import type { Schedules } from '#api';
import { Wakeup } from '#async';
import type { RequestStore } from '#cluster-store';
import { ScheduleKeeper } from '#jobs/schedules';
import type { Backfill, BackfillView, Log, ScheduleView } from '#plan';
import type { DeploymentsService } from '../deployments/deployments.service.js';
import type { Leader } from '../leading/leader.js';
import type { Term } from '../leading/term.js';
import { untilDone } from '../until-done.js';
import type { JobEvents } from './job-events.js';

export interface SchedulesTools {
  leader: Leader;
  requests: RequestStore;
  deployments: DeploymentsService;
  events: JobEvents;
  maxQueuedJobs: number;
  log: Log;
}

/** The schedules of the current version. Only the leader watches their clocks. */
export class SchedulesService implements Schedules {
  readonly #schedules: ScheduleKeeper;
  readonly #changed = new Wakeup();
  #watching: Promise<void> = Promise.resolve();

  constructor(private readonly tools: SchedulesTools) {
    const { leader, requests, deployments, events, maxQueuedJobs, log } = tools;
    this.#schedules = new ScheduleKeeper({
      store: requests.schedules(
        () => leader.term.epoch,
        () => deployments.known?.id,
        maxQueuedJobs,
      ),
      definitions: () => deployments.known?.definitions ?? [],
      onQueued: events.queue.ring,
      onMissed: (job, message) => log.warn({ job }, message),
    });
    deployments.changes.on('current', this.#changed.ring);
  }

  lead({ ended: signal }: Term): void {
    this.#watching = this.#watching.then(async () => {
      let waitMs = 0;
      const advance = async (): Promise<void> => void (waitMs = await (await this.#ready()).advance());
      while (await untilDone('queue scheduled runs', { log: this.tools.log, signal }, advance))
        await this.#changed.wait(waitMs, signal);
    });
  }

  async list(): Promise<ScheduleView[]> {
    return (await this.#ready()).list();
  }

  async setPaused(job: string, paused: boolean): Promise<ScheduleView> {
    return (await this.#ready()).setPaused(job, paused).finally(this.#changed.ring);
  }

  async runNow(job: string, id?: string): Promise<string> {
    return (await this.#ready()).runNow(job, id);
  }

  async backfill(job: string, range: Backfill): Promise<BackfillView> {
    return (await this.#ready()).backfill(job, range);
  }

  async #ready(): Promise<ScheduleKeeper> {
    await this.tools.deployments.current();
    return this.#schedules;
  }
}
