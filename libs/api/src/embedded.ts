/** The dashboard of an embedded run. It loads nothing of Kafka or Postgres. */
import type { AddressInfo } from 'node:net';
import { type Log, messageOf, MillraceError } from '#plan';
import { ApiModule } from './routes/api.module.js';
import type { Cluster, Streams } from './routes/sources.js';
import { createServer, type Server } from './server/server.js';
import { History } from './embedded/history.js';
import { deployments, schedules } from './embedded/no-jobs-file.js';
import { SeenJobs } from './embedded/seen-jobs.js';
import { SeenViews } from './embedded/seen-views.js';

const HOST = '127.0.0.1';
const USUAL_PORTS = Array.from({ length: 16 }, (_, later) => 4040 + later);

export interface DashboardOptions {
  /** With none, the first free one from 4040. */
  port?: number;
  cancel(job: string): void;
  log: Log;
}

export interface Dashboard {
  url: string;
  history: History;
}

/** Serves the dashboard and the REST API on loopback, for as long as the process lives. */
export async function serveEmbedded({ port, cancel, log }: DashboardOptions): Promise<Dashboard> {
  const history = new History();
  const cluster = clusterOf(history);
  const [jobs, views] = [new SeenJobs(history, cancel), new SeenViews(history)];
  const module = ApiModule.register({ jobs, schedules, deployments, views, streams: streamsOf(history), cluster }, {});
  const server = await createServer(module, { settings: {}, cluster, log });
  return { url: await listen(server, port === undefined ? [...USUAL_PORTS, 0] : [port]), history };
}

async function listen({ fastify, close }: Server, ports: number[]): Promise<string> {
  let failure: unknown;
  for (const port of ports) {
    try {
      await fastify.listen({ port, host: HOST });
      return `http://${HOST}:${(fastify.server.address() as AddressInfo).port}/`;
    } catch (error) {
      failure = error;
    }
  }
  await close();
  const message = `The dashboard cannot listen: ${messageOf(failure)}. Give --ui-port a free port, or leave it out.`;
  throw new MillraceError('MILLRACE_INVALID_SETTING', message);
}

function clusterOf(history: History): Cluster {
  return {
    mode: 'embedded',
    leads: true,
    draining: false,
    definitions: async () => [],
    get executors() {
      return [...history.executors.values()];
    },
    async drain() {
      throw new MillraceError('MILLRACE_WRONG_STATUS', "An embedded executor is its program's own. Stop the program.");
    },
    storage: async () => history.holdings.view(),
  };
}

function streamsOf({ streams }: History): Streams {
  return {
    list: async (name) => [...streams.values()].filter((stream) => stream.name === (name ?? stream.name)),
    async remove(name) {
      const message = `An embedded stream is kept in the checkpoint directory. Stop it, and delete streams/${name} there.`;
      throw new MillraceError('MILLRACE_WRONG_STATUS', message);
    },
  };
}
