import { connect, type Socket } from 'node:net';
import { messageOf } from '#plan';
import { type Address, showAddress } from '../names.js';
import { CELL_CODEC } from './cells.js';
import { failureOf, Setback } from './failures.js';
import { ConnectionHeader, type Method, RequestHeader, ResponseHeader } from './messages.js';
import { delimited, nextDelimited } from './protobuf.js';

/** Version 0 of the protocol, with simple authentication. */
const PREAMBLE = Buffer.from('HBas\x00\x50', 'latin1');
/** More than a server sends at once, and less than any four letters of text read as. */
const MAX_FRAME_BYTES = 2 ** 29;

export interface Answer<Response> {
  response: Response;
  cells: Buffer;
}

interface Call {
  /** Throws, and leaves the call open, if the body cannot be decoded. */
  answer(body: Uint8Array, cells: Buffer): void;
  reject(error: Error): void;
  timer: NodeJS.Timeout;
}

/** One socket to one service of a server. After any failure but the refusal of one call, it is closed for good. */
export class Connection {
  readonly #server: string;
  readonly #socket: Socket;
  readonly #calls = new Map<number, Call>();
  #nextId = 0;
  #chunks: Buffer[] = [];
  #bytes = 0;
  #hasAnswered = false;
  #failure: Error | undefined;

  constructor(address: Address, service: string, user: string) {
    this.#server = showAddress(address);
    // A call's timer keeps the thread alive, and an idle connection does not.
    this.#socket = connect({ ...address, noDelay: true })
      .unref()
      .on('data', (chunk: Buffer) => this.#receive(chunk))
      .on('error', (error) => this.#lose(`could not be reached (${messageOf(error)})`))
      .on('close', () => this.#lose('closed the connection'));
    const header = ConnectionHeader.encode({ user: { name: user }, service, cellCodec: CELL_CODEC });
    this.#socket.write(Buffer.concat([PREAMBLE, frame([header])]));
  }

  get isOpen(): boolean {
    return this.#failure === undefined;
  }

  call<Request, Response>(
    method: Method<Request, Response>,
    request: Request,
    timeoutMs: number,
    blocks: Buffer[] = [],
  ): Promise<Answer<Response>> {
    return new Promise((resolve, reject) => {
      if (this.#failure) return reject(this.#failure);
      const callId = this.#nextId++;
      const cellBlock = blocks.length > 0 ? { length: sizeOf(blocks) } : undefined;
      const header = RequestHeader.encode({ callId, method: method.name, hasBody: true, cellBlock, timeoutMs });
      this.#socket.write(frame([delimited(header, method.request.encode(request)), ...blocks]));
      // If a user's function has kept the thread busy, the answer may be waiting. The socket is read before an immediate.
      const giveUp = (): unknown => this.#calls.has(callId) && this.#lose(`did not answer in ${timeoutMs} ms`);
      this.#calls.set(callId, {
        answer: (body, cells) => resolve({ response: method.response.decode(body), cells }),
        reject,
        timer: setTimeout(() => setImmediate(giveUp), timeoutMs),
      });
    });
  }

  close(): void {
    this.#lose('is no longer connected');
  }

  #receive(chunk: Buffer): void {
    this.#chunks.push(chunk);
    this.#bytes += chunk.length;
    try {
      while (this.isOpen && this.#bytes >= 4) {
        if (this.#chunks[0].length < 4) this.#chunks = [Buffer.concat(this.#chunks)];
        const end = 4 + this.#chunks[0].readUInt32BE();
        if (end > MAX_FRAME_BYTES) throw new RangeError(`an answer of ${end} bytes`);
        if (this.#bytes < end) return;
        const bytes = this.#chunks.length === 1 ? this.#chunks[0] : Buffer.concat(this.#chunks);
        this.#bytes -= end;
        this.#chunks = this.#bytes > 0 ? [bytes.subarray(end)] : [];
        this.#settle(bytes.subarray(4, end));
      }
    } catch (error) {
      this.#lose(`does not speak HBase's protocol (${messageOf(error)})`);
    }
  }

  #settle(bytes: Buffer): void {
    const [header, rest] = nextDelimited(bytes);
    const { callId = -1, exception, cellBlock } = ResponseHeader.decode(header);
    const call = this.#calls.get(callId);
    // An exception that answers no call is about the connection.
    if (!call && exception) return this.#fail(failureOf(exception, this.#server));
    if (!call) throw new RangeError('an answer to no call');
    if (exception) call.reject(failureOf(exception, this.#server));
    else {
      const [body, cells] = nextDelimited(rest);
      if (cells.length !== (cellBlock?.length ?? 0)) throw new RangeError('a block of cells of the wrong size');
      call.answer(body, cells);
    }
    this.#hasAnswered = true;
    clearTimeout(call.timer);
    this.#calls.delete(callId);
  }

  #lose(what: string): void {
    this.#fail(new Setback(`${this.#server} ${what}`, this.#hasAnswered ? 'region' : 'unheard'));
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#socket.destroy();
    for (const { reject, timer } of this.#calls.values()) {
      clearTimeout(timer);
      reject(this.#failure);
    }
    this.#calls.clear();
  }
}

function sizeOf(parts: Buffer[]): number {
  return parts.reduce((sum, part) => sum + part.length, 0);
}

function frame(parts: Buffer[]): Buffer {
  const size = Buffer.alloc(4);
  size.writeUInt32BE(sizeOf(parts));
  return Buffer.concat([size, ...parts]);
}
