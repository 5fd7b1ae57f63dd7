/** Servers that accept nothing but TLS, and for Kafka a client certificate and a password too. */
import { readFileSync } from 'node:fs';
import { Kafka, logLevel } from 'kafkajs';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { testContext } from '../conformance/fixture.js';
import { millrace } from '../deploy/command.js';
import { type Certificate, makeCertificate } from '../infra/certificates.js';
import { Child, untilReady } from '../infra/child.js';
import { COMMAND } from '../infra/cluster.js';
import { freePort, LOOPBACK } from '../infra/free-port.js';
import { scratchFolder } from '../infra/leftovers.js';
import { type LocalKafka, startLocalKafka } from '../infra/local-kafka.js';
import { type LocalPostgres, startLocalPostgres } from '../infra/local-postgres.js';
import { queryOnce } from '../infra/namespace.js';
import { UnavailableError } from '../infra/unavailable.js';
import { JOB_SETTINGS } from './fixture.js';

const [password, token] = ['the-kafka-password', 'the-scheduler-token'];
const folder = scratchFolder('tls');
const children: Child[] = [];
let own: Certificate,
  stranger: Certificate,
  kafka: LocalKafka,
  postgres: LocalPostgres,
  settings: Record<string, string>;
let unavailable: string | undefined;

beforeAll(async () => {
  [own, stranger] = [await makeCertificate(folder.path, 'own'), await makeCertificate(folder.path, 'stranger')];
  try {
    kafka = await startLocalKafka({ certificate: own, user: 'millrace', password });
    postgres = await startLocalPostgres(own);
  } catch (error) {
    if (!(error instanceof UnavailableError) || process.env.MILLRACE_REQUIRE_SERVERS === '1') throw error;
    return void (unavailable = error.message);
  }
  settings = {
    ...JOB_SETTINGS,
    MILLRACE_DATABASE_URL: `${postgres.url.replace(LOOPBACK, 'localhost')}?sslmode=verify-full&sslrootcert=${own.cert}`,
    MILLRACE_KAFKA_BROKERS: kafka.brokers,
    MILLRACE_KAFKA_TLS_CA: own.cert,
    MILLRACE_KAFKA_TLS_CERT: own.cert,
    MILLRACE_KAFKA_TLS_KEY: own.key,
    MILLRACE_KAFKA_SASL_MECHANISM: 'scram-sha-512',
    MILLRACE_KAFKA_SASL_USERNAME: 'millrace',
    MILLRACE_KAFKA_SASL_PASSWORD: password,
    MILLRACE_TLS_CERT: own.cert,
    MILLRACE_TLS_KEY: own.key,
    MILLRACE_TOKEN: token,
    MILLRACE_PORT: String(await freePort()),
    MILLRACE_SLOTS: '1',
  };
});
beforeEach(({ skip }) => skip(unavailable !== undefined, `needs servers of its own, but ${unavailable}`));
afterAll(async () => {
  await Promise.all(children.map((child) => child.stop()));
  await Promise.all([kafka?.remove(), postgres?.remove(), folder.remove()]);
});

test.each([
  [
    'a wrong SASL password',
    () => ({ MILLRACE_KAFKA_SASL_PASSWORD: 'not-the-kafka-password' }),
    /Cannot sign in to Kafka.*credentials/,
  ],
  [
    'a SASL mechanism that is not offered',
    () => ({ MILLRACE_KAFKA_SASL_MECHANISM: 'scram-sha-256' }),
    /Cannot sign in to Kafka.*mechanism/,
  ],
  [
    'a broker that is not trusted',
    () => ({ MILLRACE_KAFKA_TLS_CA: stranger.cert }),
    /Cannot sign in to Kafka.*self-signed/,
  ],
  [
    'a key of another certificate',
    () => ({ MILLRACE_KAFKA_TLS_KEY: stranger.key }),
    /MILLRACE_KAFKA_TLS_KEY is not the key/,
  ],
])('%s stops an executor at its start', async (_, change, complaint) => {
  const { code, stdout, stderr } = await millrace(['executor'], { env: { ...settings, ...change() } });
  expect([code, stdout + stderr]).toEqual([1, expect.stringMatching(complaint)]);
  expect(stdout + stderr).not.toContain(password);
});

test.each([
  ['no TLS', (url: string) => url.split('?')[0], /no encryption/],
  ['a server that is not trusted', (url: string) => url.replace(own.cert, stranger.cert), /self-signed/],
])('Postgres with %s is one clear error', async (_, change, complaint) => {
  const { code, stdout } = await millrace(['migrate'], {
    env: { MILLRACE_DATABASE_URL: change(settings.MILLRACE_DATABASE_URL) },
  });
  expect([code, stdout]).toEqual([1, expect.stringMatching(complaint)]);
});

test('a job runs with every connection encrypted, and no secret is logged', async () => {
  const launch = (role: string, env = {}) =>
    new Child(role, process.execPath, [COMMAND, role], {
      env: { ...process.env, TMPDIR: folder.path, ...settings, ...env },
    });
  children.push(launch('scheduler'), launch('executor', { MILLRACE_KAFKA_SASL_MECHANISM: 'plain' }));
  await untilReady(
    children,
    () => /Leading/.test(children[0].output()) && /Ready for tasks/.test(children[1].output()),
  );

  const client = {
    MILLRACE_URL: `https://${LOOPBACK}:${settings.MILLRACE_PORT}`,
    MILLRACE_TOKEN: token,
    NODE_EXTRA_CA_CERTS: own.cert,
  };
  const submit = (job: string, params: object, env = {}) =>
    millrace(['jobs', 'submit', job, JSON.stringify(params), '--wait', '--json'], { env: { ...client, ...env } });
  expect(JSON.parse((await submit('sums', { upTo: 4 })).stdout).result).toEqual([
    [0, 2],
    [1, 4],
  ]);
  expect(await submit('echo', {}, { NODE_EXTRA_CA_CERTS: '' })).toMatchObject({
    code: 6,
    stderr: expect.stringContaining('self-signed'),
  });
  expect(await submit('echo', {}, { MILLRACE_TOKEN: 'wrong' })).toMatchObject({ code: 5 });

  const secrets = [password, token, new URL(postgres.url).password];
  await submit('prints', { text: `told: ${secrets.join(' ')}` });
  await untilReady(children, () => children[0].output().includes('told: *** *** ***'));
  for (const secret of secrets) expect(children.map((child) => child.output()).join()).not.toContain(secret);
});

test('the connectors reach such servers too, and say when they are turned away', async () => {
  const [cert, key] = [own.cert, own.key].map((path) => readFileSync(path, 'utf8'));
  const sasl = { mechanism: 'scram-sha-512', username: 'millrace', password };
  const topic = { brokers: kafka.brokers.split(','), topic: 'secured', ssl: { ca: cert, cert, key }, sasl };
  const table = { url: settings.MILLRACE_DATABASE_URL, table: 'secured' };
  const admin = new Kafka({ ...topic, logLevel: logLevel.NOTHING, connectionTimeout: 10_000 }).admin();
  await admin.connect();
  await admin
    .createTopics({ topics: [{ topic: topic.topic }], waitForLeaders: false })
    .finally(() => admin.disconnect());
  await queryOnce(table.url, 'CREATE TABLE secured (value text)');

  const ctx = testContext();
  await vi.waitFor(() => ctx.kafkaTopic(topic).count(), { timeout: 45_000 });
  await ctx.parallelize(['a'], 1).saveToKafka(topic);
  await ctx
    .kafkaTopic(topic)
    .map(({ value }) => ({ value }))
    .saveToPostgres(table);
  expect(await ctx.postgresTable(table).collect()).toEqual([{ value: 'a' }]);
  await expect(ctx.kafkaTopic({ ...topic, sasl: { ...sasl, password: 'wrong' } }).count()).rejects.toThrow(
    /credentials.*\{ sasl \}/,
  );
  await expect(ctx.kafkaTopic({ ...topic, ssl: true }).count()).rejects.toThrow(/self-signed.*\{ ssl \}/);
});
