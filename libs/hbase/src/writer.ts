import type { OutputTask, RowWriter } from '#io';
import { Client } from './client.js';
import type { HBaseSinkOptions } from './index.js';
import { type Region, showAddress } from './names.js';
import { type Put, PutEncoder } from './puts.js';
import { regionAt, relistRegions } from './regions.js';
import { failureOf, Setback } from './wire/failures.js';
import { MULTI, MUTATION_PUT, regionNamed, type RegionOutcome } from './wire/messages.js';

/** A server complains of more than 5,000 rows in a request. */
const BATCH = { rows: 4096, bytes: 4 * 1024 * 1024 };

/** Puts that are not known to be stored, and why. */
interface Remainder {
  puts: Put[];
  error: unknown;
}

/** Puts one attempt's rows, a batch at a time, to all their servers at once. Rows with one key are put in order. */
export class TableWriter implements RowWriter<unknown, void> {
  readonly #client: Client;
  readonly #encoder: PutEncoder;
  #regions: Region[];
  #pending: Put[] = [];
  #pendingBytes = 0;
  #hasSkipped = false;

  constructor(
    private readonly options: HBaseSinkOptions,
    regions: Region[],
    private readonly task: OutputTask,
  ) {
    this.#client = new Client(options, 'task', task.signal);
    this.#encoder = new PutEncoder(options.family);
    this.#regions = regions;
  }

  async write(rows: unknown[]): Promise<void> {
    for (const row of rows) {
      const put = this.#encoder.encode(row);
      if (!put) this.#skip();
      else if (this.#pending.push(put) === BATCH.rows || (this.#pendingBytes += put.cells.length) >= BATCH.bytes)
        await this.#flush();
    }
  }

  async close(): Promise<void> {
    await this.#flush();
    this.#client.close();
  }

  abort(): void {
    this.#client.close();
  }

  #skip(): void {
    if (!this.#hasSkipped)
      this.task.warn(
        `Rows that have a key and no value were not saved to ${this.options.table}: HBase cannot hold them.`,
      );
    this.#hasSkipped = true;
  }

  async #flush(): Promise<void> {
    this.#pendingBytes = 0;
    while (this.#pending.length > 0) {
      const remainders = await this.#send(this.#pending);
      const left = remainders.flatMap(({ puts }) => puts);
      if (left.length < this.#pending.length) this.#client.progressed();
      this.#pending = left;
      if (left.length === 0) return;
      await this.#client.endure((remainders.find(({ error }) => !(error instanceof Setback)) ?? remainders[0]).error);
      this.#regions = await relistRegions(this.#client, this.#regions);
    }
  }

  async #send(puts: Put[]): Promise<Remainder[]> {
    const byRegion = grouped(puts, ({ key }) => regionAt(this.#regions, key));
    const byServer = grouped(byRegion, ([{ server }]) => showAddress(server));
    return (await Promise.all(byServer.map(([server, shares]) => this.#sendTo(server, shares)))).flat();
  }

  async #sendTo(server: string, shares: [Region, Put[]][]): Promise<Remainder[]> {
    const regions = shares.map(([{ name }, puts]) => ({
      region: regionNamed(name),
      actions: puts.map(({ key, cellCount }, index) => ({ index, mutation: { key, type: MUTATION_PUT, cellCount } })),
    }));
    const all = shares.flatMap(([, puts]) => puts);
    try {
      const { response } = await this.#client.call(
        shares[0][0].server,
        MULTI,
        { regions },
        all.map(({ cells }) => cells),
      );
      return shares.flatMap(([, puts], at) => remainderOf(puts, response.regions?.[at] ?? {}, server));
    } catch (error) {
      return [{ puts: all, error }];
    }
  }
}

/** All from the first that the server did not confirm, since to repeat that one alone might undo a later one. */
function remainderOf(puts: Put[], { outcomes = [], exception }: RegionOutcome, server: string): Remainder[] {
  const stored = new Set(outcomes.filter(({ result, exception }) => result && !exception).map(({ index }) => index));
  const first = exception ? 0 : puts.findIndex((_, index) => !stored.has(index));
  if (first < 0) return [];
  const cause = exception ?? outcomes.find(({ index }) => index === first)?.exception;
  return [
    {
      puts: puts.slice(first),
      error: cause ? failureOf(cause, server) : new Setback(`${server} did not confirm a row`),
    },
  ];
}

function grouped<T, Key>(items: T[], keyOf: (item: T) => Key): [Key, T[]][] {
  const groups = new Map<Key, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return [...groups];
}
