import { userInfo } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { Backoff, type Pauses, unlessAborted } from '#async';
import { outageError } from '#plan';
import type { HBaseAddress } from './index.js';
import { type Address, showAddress } from './names.js';
import { type Answer, Connection } from './wire/connection.js';
import { Setback } from './wire/failures.js';
import type { Method } from './wire/messages.js';

const TIMEOUT_MS = 120_000;
/** The driver soon says that an address is wrong. Once HBase has answered, it sits out a failover as a task does. */
const UNHEARD_MS = 3000;
const PAUSES: Pauses = { firstMs: 0, secondMs: 20, longestMs: 2000 };
const FAREWELL_MS = 1000;

/** The connections of one task, or of the driver, and its patience with their failures. */
export class Client {
  readonly #connections = new Map<string, Connection>();
  readonly #timeoutMs: number;
  #isProven: boolean;
  #backoff?: Backoff;
  #farewells: Promise<unknown> | undefined;

  constructor(
    readonly address: HBaseAddress,
    role: 'driver' | 'task',
    private readonly signal: AbortSignal,
  ) {
    this.#timeoutMs = address.timeoutMs ?? TIMEOUT_MS;
    this.#isProven = role === 'task';
  }

  /** The connection that is open to a service, or a new one. Calls made on it directly outlast a cancellation. */
  connection(server: Address, service: string): Connection {
    this.signal.throwIfAborted();
    const key = `${service} ${showAddress(server)}`;
    if (!this.#connections.get(key)?.isOpen)
      this.#connections.set(key, new Connection(server, service, this.address.user ?? ownName()));
    return this.#connections.get(key)!;
  }

  get requestMs(): number {
    return Math.ceil(this.#timeoutMs / 4);
  }

  /** Tries once. */
  async call<Request, Response>(
    server: Address,
    method: Method<Request, Response>,
    request: Request,
    blocks?: Buffer[],
  ): Promise<Answer<Response>> {
    return this.wait(this.connection(server, method.service).call(method, request, this.requestMs, blocks));
  }

  /** Rejects as soon as the work is cancelled. */
  async wait<T>(answer: Promise<T>): Promise<T> {
    try {
      const result = await unlessAborted(this.signal, answer);
      this.#isProven = true;
      return result;
    } catch (error) {
      this.#isProven ||= error instanceof Setback && error.kind !== 'unheard';
      throw error;
    }
  }

  /** Rows were read or written, so the failures until now are forgiven. */
  progressed(): void {
    this.#backoff = undefined;
  }

  /** Resolves when it is time to try again. Rejects if the error will not pass, or has not passed in time. */
  async endure(error: unknown): Promise<void> {
    this.signal.throwIfAborted();
    if (!(error instanceof Setback)) throw error;
    const patienceMs = this.#isProven ? this.#timeoutMs : Math.min(UNHEARD_MS, this.#timeoutMs);
    const backoff = (this.#backoff ??= new Backoff(PAUSES));
    const leftMs = patienceMs - backoff.fail().failingMs;
    if (leftMs <= 0) throw this.#outage(error);
    await backoff.pause(this.signal, leftMs);
    this.signal.throwIfAborted();
  }

  /** Keeps the connections a moment past `close` for a call that only tidies up, and so may fail. */
  allow(farewell: Promise<unknown>): void {
    this.#farewells = Promise.allSettled([this.#farewells, farewell]);
  }

  close(): void {
    const disconnect = (): void => this.#connections.forEach((connection) => connection.close());
    if (!this.#farewells) return disconnect();
    void Promise.race([this.#farewells, sleep(FAREWELL_MS, undefined, { ref: false })]).then(disconnect);
  }

  #outage({ message }: Setback): Error {
    return outageError(
      this.#isProven
        ? `Gave up on the HBase table ${this.address.table} after ${this.#timeoutMs} ms with no progress: ${message}. ` +
            'Check its region servers, or raise { timeoutMs }.'
        : `No HBase master answered: ${message}. Check { masters }. It takes their RPC port, by default 16000, and not ` +
            "ZooKeeper's or the web page's. TLS is not spoken.",
    );
  }
}

function ownName(): string {
  try {
    return process.env.HADOOP_USER_NAME || userInfo().username;
  } catch {
    // A container may run under an id that has no name.
    return 'millrace';
  }
}
