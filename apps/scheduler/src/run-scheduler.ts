import { setTimeout as sleep } from 'node:timers/promises';
import { checkAccessSettings } from '#api';
import { migrate, SchedulerStore } from '#cluster-store';
import {
  ensureRequestTopics,
  ensureTopics,
  follow,
  KafkaShuffleStore,
  Outbox,
  ShuffleJanitor,
  topicNames,
} from '#cluster-topics';
import { kafkaSettings } from '#kafka-client';
import type { Log } from '#plan';
import { DeploymentsService } from './deployments/deployments.service.js';
import { Versions } from './deployments/versions.js';
import { serveScheduler } from './http/serve-scheduler.js';
import { serveKafkaRequests } from './kafka-requests/serve-requests.js';
import { Leader } from './leading/leader.js';
import { LedCluster } from './leading/led-cluster.js';
import type { Outboxes } from './leading/term.js';
import { logChange } from './monitoring/log-changes.js';
import { SchedulerMetrics } from './monitoring/metrics.js';
import { Catalog } from './registered/catalog.js';
import { Dispatcher } from './registered/dispatcher.js';
import { DriverPool } from './registered/driver-pool.js';
import { JobEvents } from './registered/job-events.js';
import { JobsService } from './registered/jobs.service.js';
import { SchedulesService } from './registered/schedules.service.js';
import { StreamMoves } from './registered/stream-moves.js';
import type { SchedulerSettings } from './settings.js';
import { Upkeep } from './upkeep/upkeep.js';

/** Leaving the consumer group lets the next leader read requests at once. With no broker, the membership lapses. */
const LEAVE_GROUP_MS = 3000;

/**
 * Serves HTTP at once, waits for Postgres and Kafka, prepares them, and then leads or stands by. When `signal` aborts it
 * drains, and resolves after a clean stop. It rejects if a setting is wrong or a server refuses it at the start.
 */
export async function runScheduler(settings: SchedulerSettings, log: Log, signal: AbortSignal): Promise<void> {
  checkAccessSettings(settings);
  const { topicPrefix, maxQueuedJobs } = settings;
  const kafka = kafkaSettings(settings, 'millrace-scheduler', log);
  const topics = topicNames(topicPrefix);
  const store = new SchedulerStore(settings, log);
  const outboxes: Outboxes = { commands: new Outbox(kafka, topics.tasks), echoes: new Outbox(kafka, topics.events) };
  const janitor = new ShuffleJanitor(kafka);
  const leader = new Leader(settings, outboxes, log);
  const events = new JobEvents();
  const { requests, views, streams } = store;
  const versions = new Versions(settings.jobsHost, store.deployments, log);
  const catalog = new Catalog(versions);
  const deployments = new DeploymentsService({ store: store.deployments, versions, catalog, log });
  const [pool, moves] = [new DriverPool(versions), new StreamMoves(requests, catalog, log)];
  const dispatcher = new Dispatcher({ settings, requests, deployments, pool, moves, events, log });
  const schedules = new SchedulesService({ leader, requests, deployments, events, maxQueuedJobs, log });
  const jobs = new JobsService({ settings, leader, store, catalog, deployments, dispatcher, events });
  const cluster = new LedCluster({ leader, dispatcher, deployments, views, janitor, shuffleTopic: topics.shuffle });
  const metrics = new SchedulerMetrics(leader, store, schedules);
  events.ends.on('end', (status, durationMs) => metrics.countJob('registered', status, durationMs));
  const stopping = new AbortController();
  const drain = (): void => void dispatcher.drain().then(() => stopping.abort());
  if (signal.aborted) return;
  signal.addEventListener('abort', drain);

  let kafkaRequests: Promise<unknown> = Promise.resolve();
  const closers: (() => unknown)[] = [
    () => catalog.close(),
    () => dispatcher.close(),
    () => versions.close(),
    () => outboxes.commands.close(),
    () => outboxes.echoes.close(),
    () => janitor.close(),
    () => Promise.race([kafkaRequests, sleep(LEAVE_GROUP_MS, undefined, { ref: false })]),
  ];
  try {
    closers.push(
      await serveScheduler({
        settings,
        leader,
        store,
        dispatcher,
        metrics,
        jobs,
        schedules,
        deployments,
        views,
        streams,
        cluster,
        log,
      }),
    );
    stopping.signal.addEventListener('abort', () => versions.stopLoading());
    const [migrations, limits] = await Promise.all([
      migrate(settings, log, stopping.signal),
      ensureTopics(kafka, settings, stopping.signal),
      settings.jobs && ensureRequestTopics(kafka, stopping.signal),
      settings.jobs && deployments.openOwnFile(settings.jobs),
    ]);
    if (migrations.length > 0) log.info({ migrations }, 'Migrated the database.');
    outboxes.commands.fit(limits.tasks);
    const follower = await follow(kafka, topics.events, (messages) => leader.hear(messages), stopping.signal);
    closers.push(() => follower.stop());
    const openShuffle = (): KafkaShuffleStore =>
      new KafkaShuffleStore({ ...kafka, clientId: `${kafka.clientId}-shuffle` }, { batchBytes: limits.shuffle });
    await leader.campaign(stopping.signal, {
      onStandBy: () => dispatcher.standBy(),
      onTerm(term) {
        term.changes.on('stored', (change) => metrics.see(change)).on('stored', (change) => logChange(log, change));
        new Upkeep(term, { settings, kafka, store, janitor, openShuffle }).start();
        for (const part of [deployments, dispatcher, schedules]) part.lead(term);
        kafkaRequests = serveKafkaRequests(
          term,
          kafka,
          { topicPrefix, jobs, deployments, requests, events, log },
          signal,
        );
      },
    });
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    stopping.abort();
    signal.removeEventListener('abort', drain);
    await Promise.all(closers.map(async (close) => close()));
    await store.close();
  }
}
