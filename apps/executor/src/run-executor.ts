import { randomBytes } from 'node:crypto';
import { hostname } from 'node:os';
import type { LoggerService } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { MicroserviceOptions } from '@nestjs/microservices';
import { openTaskStore } from '#cluster-store';
import { waitForTopics } from '#cluster-topics';
import { kafkaSettings } from '#kafka-client';
import { type Log, messageOf } from '#plan';
import { ExecutorModule } from './executor.module.js';
import { type ExecutorOptions, ExecutorService } from './executor.service.js';
import { serveHealth } from './health.js';
import { ExecutorMetrics } from './metrics.js';
import type { ExecutorSettings } from './settings.js';
import { TasksServer } from './tasks.server.js';
import { aborted, within } from './waiting.js';

const DISCONNECT_MS = 3000;

/**
 * Waits for Kafka and Postgres, and runs tasks until `signal` aborts or the scheduler asks it to stop. It then drains,
 * and resolves once it has left the cluster.
 */
export async function runExecutor(settings: ExecutorSettings, log: Log, signal: AbortSignal): Promise<void> {
  const { host, healthPort } = settings;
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
    const limits = await waitForTopics(kafka, signal);
    const tasks = await openTaskStore(settings, log, signal);
    try {
      const options = { id, settings, kafka, limits, tasks, log, metrics, stop: () => asked.abort() };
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
  given: Omit<ExecutorOptions, 'address'>,
  signal: AbortSignal,
  onCreated: (executor: ExecutorService) => void,
): Promise<void> {
  const server = new TasksServer(given.kafka, given.id);
  const options = { ...given, address: () => server.address };
  const app = await NestFactory.createMicroservice<MicroserviceOptions>(ExecutorModule.register(options), {
    strategy: server,
    logger: nestLogger(options.log),
    abortOnError: false,
  });
  const executor = app.get(ExecutorService);
  onCreated(executor);
  await app.init();
  try {
    await Promise.race([app.listen().then(() => executor.announce()), aborted(signal)]);
    await aborted(signal);
  } finally {
    await executor.leave();
    await within(DISCONNECT_MS, app.close());
  }
}

function nestLogger(log: Log): LoggerService {
  return {
    log: () => {},
    warn: (message: unknown) => log.warn({}, messageOf(message)),
    error: (message: unknown) => log.error({}, messageOf(message)),
  };
}
