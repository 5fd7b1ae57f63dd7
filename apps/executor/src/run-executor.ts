import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { INestMicroservice, LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { MicroserviceOptions } from '@nestjs/microservices';
import { kafkaSettings, waitForTopics } from '#kafka';
import { type Log, messageOf } from '#plan';
import { openTaskStore } from '#postgres';
import { ExecutorModule } from './executor.module.js';
import { type ExecutorOptions, ExecutorService } from './executor.service.js';
import { serveHealth } from './health.js';
import { ExecutorMetrics } from './metrics.js';
import type { ExecutorSettings } from './settings.js';
import { TasksServer } from './tasks.server.js';
import { aborted, within } from './waiting.js';

const REJOIN_AFTER_MS = 1000;
/** Leaving the group takes a broker. With none, the membership lapses by itself. */
const DISCONNECT_MS = 3000;

/**
 * Waits for Kafka and Postgres, and runs tasks until `signal` aborts or the scheduler asks it to stop. It then drains,
 * and resolves once it has left the cluster.
 */
export async function runExecutor(settings: ExecutorSettings, log: Log, signal: AbortSignal): Promise<void> {
  const { databaseUrl, host, healthPort } = settings;
  const id = newId(settings.name ?? hostname());
  const kafka = kafkaSettings(settings, id, log);
  const asked = new AbortController();
  let executor: ExecutorService | undefined;
  const metrics = healthPort === undefined ? undefined : new ExecutorMetrics();
  const health =
    metrics &&
    (await serveHealth(host, healthPort!, {
      metrics,
      state: () => executor?.state ?? 'waiting',
      reading: () => executor?.reading ?? { ready: false, slots: settings.slots, tasks: 0 },
    }));
  log.info({ executor: id }, 'Starting the executor.');
  try {
    await waitForTopics(kafka, signal);
    const tasks = await openTaskStore(databaseUrl, log, signal);
    try {
      const options = { id, settings, kafka, tasks, log, metrics, stop: () => asked.abort() };
      await serve(options, AbortSignal.any([signal, asked.signal]), (created) => (executor = created));
    } finally {
      await within(DISCONNECT_MS, tasks.close());
    }
  } catch (error) {
    if (!signal.aborted || executor) throw error;
  } finally {
    health?.close();
  }
  log.info({}, 'The executor has stopped.');
}

/**
 * No two processes share an id. One that took the id of a crashed executor would renew its lease and be sent its tasks
 * again, so a task that crashes executors would never be blamed.
 */
function newId(name: string): string {
  return `${name.replace(/[^\w.-]/g, '-').slice(0, 100)}:${randomBytes(3).toString('hex')}`;
}

async function serve(
  options: ExecutorOptions,
  signal: AbortSignal,
  onCreated: (executor: ExecutorService) => void,
): Promise<void> {
  const server = new TasksServer(options.kafka, (partitions) => executor.assign(partitions));
  const app = await NestFactory.createMicroservice<MicroserviceOptions>(ExecutorModule.register(options), {
    strategy: server,
    logger: nestLogger(options.log),
    abortOnError: false,
  });
  const executor = app.get(ExecutorService);
  onCreated(executor);
  await app.init();
  void join(app, server, options.log, signal);
  await aborted(signal);
  await executor.leave();
  await within(DISCONNECT_MS, app.close());
}

/** The broker may go between being seen and being joined. Once joined, the consumer outlasts outages by itself. */
async function join(app: INestMicroservice, server: TasksServer, log: Log, signal: AbortSignal): Promise<void> {
  while (!signal.aborted) {
    try {
      return void (await app.listen());
    } catch (error) {
      if (signal.aborted) return;
      log.warn({ reason: messageOf(error) }, "Waiting to join the executors' consumer group.");
      await Promise.allSettled([server.close(), sleep(REJOIN_AFTER_MS)]);
    }
  }
}

function nestLogger(log: Log): LoggerService {
  return {
    log: () => {},
    warn: (message: unknown) => log.warn({}, messageOf(message)),
    error: (message: unknown) => log.error({}, messageOf(message)),
  };
}
