/** The entry point of an executor's shuffle thread. */
import { parentPort, workerData } from 'node:worker_threads';
import { KafkaShuffleStore } from '#cluster-topics';
import { kafkaSettings } from '#kafka-client';
import type { Log } from '#plan';
import { shuffleService } from '#runtime';
import { Line } from './line.js';
import type { HostCalls, ShuffleSetup, ThreadCalls } from './shuffle-thread.js';

const { kafka, clientId, batchBytes } = workerData as ShuffleSetup;

const logging =
  (level: keyof Log): Log['info'] =>
  (fields, message) =>
    void line.call('log', [level, fields, message]).catch(() => line.call('log', [level, {}, message]));

const log = { info: logging('info'), warn: logging('warn'), error: logging('error') };
const store = new KafkaShuffleStore(kafkaSettings(kafka, clientId, log), { batchBytes });
const service = shuffleService({ shuffleIndex: (...args) => line.call('shuffleIndex', args) }, store);
const line: Line<ThreadCalls, HostCalls> = new Line<ThreadCalls, HostCalls>(parentPort!, service);
