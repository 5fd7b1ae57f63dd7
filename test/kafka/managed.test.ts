/** A broker as a managed service runs it: with tokens, a policy for new topics, quotas, and topics that an admin made. */
import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import { describe, expect, inject, onTestFinished, test } from 'vitest';
import { ensureTopics, KafkaShuffleStore, waitForTopics } from '#cluster-topics';
import { scratch, testContext } from '../conformance/fixture.js';
import { coded, rejectionOf, span } from '../conformance/observe.js';
import { connect, ownCluster } from '../faults/scene.js';
import { Child } from '../infra/child.js';
import { kafkaClassPath } from '../infra/kafka-jars.js';
import { startLocalKafka } from '../infra/local-kafka.js';
import { createNamespace } from '../infra/namespace.js';
import { useOwn } from '../infra/own.js';
import { bareFixture, closedAfterTest, eventually, never, withAdmin, withTopics } from './fixture.js';

const infra = (name: string) => fileURLToPath(new URL(`../infra/${name}`, import.meta.url));
const sizes = { taskPartitions: 1, shufflePartitions: 1 };
const login = 'org.apache.kafka.common.security.oauthbearer.OAuthBearerLoginModule';

/** The direct listener takes only tokens, which it checks as unsigned JWTs. The proxied one is open. */
const kafka = useOwn(
  () =>
    startLocalKafka(undefined, {
      plugin: infra('SegmentPolicy.java'),
      properties: {
        'create.topic.policy.class.name': 'SegmentPolicy',
        'listener.security.protocol.map': 'DIRECT:SASL_PLAINTEXT,PROXIED:PLAINTEXT,CONTROLLER:PLAINTEXT',
        'inter.broker.listener.name': 'PROXIED',
        'listener.name.direct.sasl.enabled.mechanisms': 'OAUTHBEARER',
        'listener.name.direct.oauthbearer.sasl.jaas.config': `${login} required unsecuredLoginStringClaim_sub="broker";`,
        'quota.window.num': 3,
      },
    }),
  (it) => it.remove(),
);
const open = () => kafka().proxy.address;

function tokenFor(seconds: number) {
  const part = (fields: object) => Buffer.from(JSON.stringify(fields)).toString('base64url');
  const now = Math.floor(Date.now() / 1000);
  return `${part({ alg: 'none' })}.${part({ sub: 'millrace', iat: now - 7200, exp: now + seconds })}.`;
}

async function makeTopics(topics: string[], config: Record<string, string | number>) {
  const configEntries = Object.entries(config).map(([name, value]) => ({ name, value: `${value}` }));
  await withAdmin(bareFixture(open()).settings, async (admin) => {
    await admin.createTopics({
      topics: topics.map((topic) => ({ topic, numPartitions: 2, configEntries })),
      waitForLeaders: false,
    });
    for (const topic of topics) await eventually(() => admin.fetchTopicOffsets(topic));
  });
}

async function userTopic(config = {}) {
  const topic = bareFixture(open()).topics.events;
  await makeTopics([topic], config);
  return { brokers: open(), topic };
}

describe('a policy', () => {
  test('that refuses some settings costs only those', async () => {
    const { logged, topics } = await withTopics(bareFixture(open()));
    expect(logged).toContain(`Kafka refused our segment.bytes for ${topics.shuffle}, which has its defaults instead.`);
  });

  test('that refuses the topic is an error in its own words', async () => {
    const settings = { ...bareFixture(open()).settings, topicPrefix: 'banned' };
    await expect(ensureTopics(settings, sizes, never)).rejects.toThrow(/Ask the platform team.*Have an admin create/);
  });
});

describe("an admin's topics", () => {
  test.each([
    ['cleanup.policy', 'compact'],
    ['cleanup.policy', 'compact,delete'],
    ['compression.type', 'zstd'],
    ['max.message.bytes', 10_000],
  ])('with %s=%s are refused by schedulers and executors', async (name, value) => {
    const { settings, topics } = bareFixture(open());
    await makeTopics([topics.events], { [name]: value });
    const refusal = coded('MILLRACE_INVALID_SETTING', new RegExp(`${topics.events} has ${name}=${value}, .* Set it`));
    expect(await rejectionOf(ensureTopics(settings, sizes, never))).toMatchObject(refusal);
    expect(await rejectionOf(waitForTopics(settings, never))).toMatchObject(refusal);
  });

  test('with a small message limit carry a large shuffle, on a cluster that signs in with tokens', async () => {
    const namespace = await createNamespace(inject('servers'));
    onTestFinished(namespace.remove);
    const topics = ['tasks', 'events', 'shuffle'].map((name) => `${namespace.topicPrefix}.${name}`);
    await makeTopics(topics, { 'max.message.bytes': 256 * 1024 });
    const provider = `${scratch({ 'token.mjs': `export default async () => '${tokenFor(3600)}';` })}/token.mjs`;
    const env = { MILLRACE_KAFKA_SASL_MECHANISM: 'oauthbearer', MILLRACE_KAFKA_SASL_TOKEN_PROVIDER: provider };
    const cluster = await ownCluster({ namespace, env }, { ...inject('servers'), kafkaBrokers: kafka().brokers });
    const noise = connect(cluster.url, { maxAttempts: 1 })
      .range(0, 40, 1, 2)
      .map((n) => randomBytes(20_000 * n));
    expect(
      await noise
        .repartition(3)
        .map(({ length }) => length)
        .sum(),
    ).toBe(20_000 * 780);
  });
});

describe('saveToKafka', () => {
  test("fits a topic's limit with no row sent twice, and names it for a row that cannot fit", async () => {
    const [ctx, at] = [testContext(), await userTopic({ 'max.message.bytes': 256 * 1024 })];
    await ctx
      .range(0, 3000, 1, 1)
      .map((n) => [`${n % 7}`, `${n}`.padEnd(1000)])
      .saveToKafka(at);
    const saved = await ctx
      .kafkaTopic(at)
      .map(({ value }) => Number(value))
      .collect();
    expect(saved.filter((n) => n % 7 === 3)).toEqual(span(0, 2999).filter((n) => n % 7 === 3));
    expect(saved).toHaveLength(3000);
    await expect(ctx.parallelize(['x'.repeat(300_000)]).saveToKafka(at)).rejects.toThrow('max.message.bytes');
  });

  test('takes a timestamp that the topic refuses for a refusal, and no outage', async () => {
    const at = await userTopic({ 'message.timestamp.before.max.ms': 60_000 });
    const { cause } = await rejectionOf(
      testContext()
        .parallelize([{ value: 'old', timestamp: 1000 }])
        .saveToKafka(at),
    );
    expect(cause).toMatchObject(coded('MILLRACE_IO', /refused .*message\.timestamp\.before\.max\.ms/));
    expect(cause).not.toHaveProperty('outage');
  });
});

describe('the connectors', () => {
  const signedIn = (at, oauthBearerProvider) => ({
    ...at,
    brokers: kafka().brokers,
    sasl: { mechanism: 'oauthbearer', oauthBearerProvider },
  });

  test('get tokens from a function, in the driver and in tasks', async () => {
    const [ctx, at] = [testContext(), signedIn(await userTopic(), async () => ({ value: tokenFor(600) }))];
    await ctx.parallelize(['a']).saveToKafka(at);
    expect(
      await ctx
        .kafkaTopic(at)
        .map(({ value }) => value)
        .collect(),
    ).toEqual(['a']);
  });

  test.each([
    ['is refused', () => tokenFor(-3600), /token.*refused/i],
    ['cannot be had', () => Promise.reject(new Error('no role')), /token provider failed: no role/],
  ])('say when a token %s', async (_, provider, reason) => {
    const error = await rejectionOf(
      testContext()
        .kafkaTopic(signedIn(await userTopic(), provider))
        .count(),
    );
    expect(error).toMatchObject(coded('MILLRACE_IO', reason));
    expect(error).not.toHaveProperty('outage');
  });
});

describe('under a quota that empties fetches', () => {
  const limit = async (client: string) =>
    new Child('quota', 'java', [
      '-cp',
      await kafkaClassPath(),
      infra('SetQuota.java'),
      open(),
      client,
      '1000000',
    ]).succeeded();

  test('kafkaTopic counts every message', async () => {
    const [ctx, at] = [testContext(), await userTopic()];
    await ctx
      .range(0, 6000, 1, 6)
      .map((n) => `${n}`.padEnd(1000))
      .saveToKafka(at);
    await limit('millrace');
    expect(
      await ctx
        .kafkaTopic(at)
        .map(({ value }) => Number(value))
        .collect(),
    ).toHaveLength(6000);
  });

  test('no shuffle chunk counts as lost', async () => {
    const { settings } = await withTopics(bareFixture(open()));
    const store = closedAfterTest(new KafkaShuffleStore({ ...settings, clientId: 'slow' }));
    const owner = { context: 'c', shuffle: 0, map: 0 };
    const chunks = span(0, 11).map((at) => ({ affinity: at / 12, bytes: randomBytes(500_000) }));
    const addresses = await store.put(owner, chunks);
    await limit('slow');
    const found = await Promise.all(addresses.map((address) => store.get(owner, address)));
    expect(found.map((bytes, at) => bytes && chunks[at].bytes.equals(bytes))).toEqual(chunks.map(() => true));
  });
});
