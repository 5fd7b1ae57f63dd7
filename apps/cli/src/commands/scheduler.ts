import { fileURLToPath } from 'node:url';
import type { Command } from 'commander';
import { JOB_LIMITS } from '#plan';
import { runService } from '../service.js';
import * as formats from '../settings/formats.js';
import { declareSettings } from '../settings/setting.js';
import { clusterSettings, logSettings } from '../settings/shared.js';
import { certificate, checkKeyPair, privateKey } from '../settings/tls.js';

const DAY_MS = 24 * 60 * 60 * 1000;
const JOBS_HOST = fileURLToPath(new URL('../jobs-host.js', import.meta.url));

export function addScheduler(program: Command): void {
  const command = program.command('scheduler').description("run a cluster's scheduler, or a standby for it");
  const read = declareSettings(command, {
    ...clusterSettings,
    host: { description: 'the address to listen on', format: formats.host, default: '127.0.0.1' },
    port: { description: 'the port to listen on', format: formats.port, default: 7070 },
    token: { description: 'a secret that clients must present; required beyond loopback', format: formats.token },
    readToken: { description: 'a second secret, whose holders may only look', format: formats.token },
    tlsCert: { description: 'serve HTTPS with this certificate', format: certificate, needs: ['tlsKey'] },
    tlsKey: { description: "the certificate's key", format: privateKey, needs: ['tlsCert'] },
    publicUrl: { description: 'how clients reach it, for the addresses of results', format: formats.publicUrl },
    jobs: { description: 'a module whose default export lists the registered jobs', format: formats.existingFile },
    maxRunningJobs: {
      description: 'registered jobs run at once, each in a process',
      format: formats.integer(1, 1024),
      default: JOB_LIMITS.maxRunningJobs,
    },
    maxQueuedJobs: {
      description: 'registered jobs that may wait; more are refused',
      format: formats.integer(1, 1_000_000),
      default: JOB_LIMITS.maxQueuedJobs,
    },
    drainTimeoutMs: {
      description: 'time for running registered jobs to end on stopping',
      format: formats.milliseconds(0),
      default: 25_000,
    },
    taskPartitions: {
      description: 'partitions of a new tasks topic',
      format: formats.integer(1, 10_000),
      default: 32,
    },
    shufflePartitions: {
      description: 'partitions of a new shuffle topic',
      format: formats.integer(1, 10_000),
      default: 16,
    },
    executorLeaseMs: {
      description: 'silence after which an executor or a leader counts as lost',
      format: formats.milliseconds(2000),
      default: 6000,
    },
    contextLeaseMs: {
      description: "silence after which a client's jobs and data are dropped",
      format: formats.milliseconds(1000),
      default: 120_000,
    },
    localityWaitMs: {
      description: 'how long a task waits for the slot that has its cache',
      format: formats.milliseconds(0),
      default: 3000,
    },
    historyRetentionMs: {
      description: 'how long ended jobs stay in Postgres',
      format: formats.milliseconds(0, 3650 * DAY_MS),
      default: 7 * DAY_MS,
    },
    ...logSettings,
  });
  command.action(() => {
    const { logLevel, logFormat, ...settings } = read();
    checkKeyPair(settings, 'tlsCert', 'tlsKey');
    checkKeyPair(settings, 'kafkaTlsCert', 'kafkaTlsKey');
    return runService('scheduler', { logLevel, logFormat }, async (log, signal) => {
      const { runScheduler } = await import('#scheduler');
      await runScheduler({ ...settings, jobsHost: JOBS_HOST }, log, signal);
    });
  });
}
