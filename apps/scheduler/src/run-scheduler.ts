import { ensureTopics, follow, type KafkaSettings, Outbox, ShuffleJanitor, topicNames } from '#kafka';
import type { AddressedCommand, Log } from '#plan';
import { migrate, SchedulerStore } from '#postgres';
import { checkAccessSettings } from './http/access.js';
import { serve } from './http/server.js';
import { Leader } from './leading/leader.js';
import type { SchedulerSettings } from './settings.js';
import { Upkeep } from './upkeep/upkeep.js';

/**
 * Serves HTTP at once, waits for Postgres and Kafka, prepares them, and then leads or stands by. It resolves after a
 * clean stop when `signal` aborts, and rejects if a setting is wrong or a server refuses it at the start.
 */
export async function runScheduler(settings: SchedulerSettings, log: Log, signal: AbortSignal): Promise<void> {
  checkAccessSettings(settings);
  const { kafkaBrokers: brokers, topicPrefix, databaseUrl } = settings;
  const kafka: KafkaSettings = { brokers, topicPrefix, clientId: 'millrace-scheduler', log };
  const topics = topicNames(topicPrefix);
  const store = new SchedulerStore(databaseUrl, log);
  const outbox = new Outbox<AddressedCommand>(kafka, topics.tasks);
  const janitor = new ShuffleJanitor(kafka);
  const leader = new Leader(settings, outbox, log);
  const stopping = new AbortController();
  const stop = (): void => stopping.abort();
  if (signal.aborted) return;
  signal.addEventListener('abort', stop);

  const closers = [() => store.close(), () => outbox.close(), () => janitor.close()];
  try {
    closers.push(await serve(settings, { leader, store, log }));
    const [migrations] = await Promise.all([
      migrate(databaseUrl, log, stopping.signal),
      ensureTopics(kafka, settings, stopping.signal),
    ]);
    if (migrations.length > 0) log.info({ migrations }, 'Migrated the database.');
    const follower = await follow(kafka, topics.events, (messages) => leader.hear(messages), stopping.signal);
    closers.push(() => follower.stop());
    await leader.campaign(stopping.signal, (term) => new Upkeep(term, { settings, kafka, store, janitor }).start());
  } catch (error) {
    if (!signal.aborted) throw error;
  } finally {
    stop();
    signal.removeEventListener('abort', stop);
    await Promise.all(closers.map((close) => close()));
  }
}
