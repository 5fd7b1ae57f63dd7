import { test } from 'vitest';
import { jobOutlasts } from './outage.js';
import { useOwnServers } from './own-servers.js';

const servers = useOwnServers();

test('a job outlasts a crash of Kafka', () =>
  jobOutlasts(servers(), /Waiting for Kafka/, () => servers().kafka.stop('SIGKILL')));

test('a job outlasts a crash of Postgres', () =>
  jobOutlasts(servers(), /Waiting for Postgres/, () => servers().postgres.stop('SIGQUIT')));

test('a job outlasts a crash of both at once', () =>
  jobOutlasts(servers(), /Waiting for/, () =>
    Promise.all([servers().kafka.stop('SIGKILL'), servers().postgres.stop('SIGQUIT')]),
  ));

test('a job outlasts connections that go silent without closing', () =>
  jobOutlasts(servers(), /Waiting for/, () => servers().proxies.forEach((proxy) => proxy.blackHole())));
