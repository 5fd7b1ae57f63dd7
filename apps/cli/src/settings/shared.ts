/** The settings that more than one command has. */
import * as formats from './formats.js';
import type { Settings } from './setting.js';

export const clientSettings = {
  url: {
    description: "a scheduler's URL, or several with commas between; with none, jobs run embedded",
    format: formats.schedulerUrls,
  },
  token: { description: "the scheduler's token", format: formats.token },
} satisfies Settings;

export const databaseSettings = {
  databaseUrl: { description: 'the Postgres database', format: formats.databaseUrl, required: true },
} satisfies Settings;

export const clusterSettings = {
  kafkaBrokers: { description: 'Kafka brokers, as host:port,host:port', format: formats.brokers, required: true },
  ...databaseSettings,
  topicPrefix: { description: "what the cluster's topics start with", format: formats.name, default: 'millrace' },
} satisfies Settings;

export const logSettings = {
  logLevel: {
    description: 'info, warn, error or silent',
    format: formats.oneOf('level', 'info', 'warn', 'error', 'silent'),
    default: 'info',
  },
} satisfies Settings;
