/** A server on loopback that answers as a test tells it, for the faults that a real one cannot be made to have. */
import { once } from 'node:events';
import { type AddressInfo, createServer, type Socket } from 'node:net';
import { onTestFinished } from 'vitest';
import { rangeOf, type Region } from '../names.js';
import { CellCursor, columnBytes, encodeCells } from '../wire/cells.js';
import {
  type Exception,
  LOCATE_META,
  MULTI,
  RegionInfo,
  RequestHeader,
  ResponseHeader,
  SCAN,
} from '../wire/messages.js';
import { delimited, type Infer, nextDelimited } from '../wire/protobuf.js';

export type TextCell = [key: string, column: string, value: string | Buffer];

export interface Reply<Response> {
  response?: Response;
  cells?: TextCell[];
  exception?: Exception;
  /** The connection ends cleanly after this share of the answer. */
  cutAt?: number;
}

/** With no reply, the server stays silent. */
export interface Script {
  scan?(request: Infer<typeof SCAN.request>): Reply<Infer<typeof SCAN.response>> | undefined;
  multi?(cells: string[]): Reply<Infer<typeof MULTI.response>> | undefined;
}

const HOST = '127.0.0.1';
const PREAMBLE_BYTES = 6;

export async function listen(serve: (socket: Socket) => void): Promise<number> {
  const sockets = new Set<Socket>();
  const server = createServer(
    { noDelay: true },
    (socket) => (sockets.add(socket.on('error', () => {})), serve(socket)),
  );
  await once(server.listen(0, HOST), 'listening');
  onTestFinished(() => (sockets.forEach((socket) => socket.destroy()), void server.close()));
  return (server.address() as AddressInfo).port;
}

/** It is the master, and serves `hbase:meta` and the one region of the table `t`. */
export async function scriptedServer(script: Script) {
  const port = await listen((socket) => onRequests(socket, (request) => answer(socket, request)));
  const region: Region = { name: Buffer.from('t,,1.a.'), ...rangeOf({}), server: { host: HOST, port } };
  const meta: TextCell[] = [
    [String(region.name), 'info:regioninfo', Buffer.concat([Buffer.from('PBUF'), RegionInfo.encode({})])],
    [String(region.name), 'info:server', `${HOST}:${port}`],
  ];

  function answer(socket: Socket, request: Buffer) {
    const [header, rest] = nextDelimited(request);
    const [{ callId, method }, [body, block]] = [RequestHeader.decode(header), nextDelimited(rest)];
    if (method === LOCATE_META.name)
      return send(socket, callId, LOCATE_META, { response: { locations: [{ server: region.server }] } });
    if (method === MULTI.name) return send(socket, callId, MULTI, script.multi!(valuesIn(block)));
    const scan = SCAN.request.decode(body);
    const isMeta = String(scan.region?.name).startsWith('hbase:meta');
    const listing = { response: { cellCounts: [2], hasMoreInRegion: false }, cells: meta };
    send(socket, callId, SCAN, isMeta ? listing : script.scan!(scan));
  }

  return { address: { masters: `${HOST}:${port}`, table: 't' }, region };
}

function onRequests(socket: Socket, hear: (request: Buffer) => void) {
  let [bytes, at, frames] = [Buffer.alloc(0), PREAMBLE_BYTES, 0];
  socket.on('data', (chunk: Buffer) => {
    bytes = Buffer.concat([bytes, chunk]);
    for (let end; at + 4 <= bytes.length && (end = at + 4 + bytes.readUInt32BE(at)) <= bytes.length; at = end)
      if (frames++ > 0) hear(bytes.subarray(at + 4, end));
  });
}

function send<Response>(
  socket: Socket,
  callId: number | undefined,
  method: { response: { encode(value: Response): Buffer } },
  reply: Reply<Response> | undefined,
) {
  if (!reply || socket.writableEnded) return;
  const { response, cells = [], exception, cutAt } = reply;
  const block = Buffer.concat(cells.map(blockOf));
  const header = ResponseHeader.encode({ callId, exception, cellBlock: { length: block.length } });
  const frame = Buffer.concat([
    Buffer.alloc(4),
    delimited(header, method.response.encode(response ?? ({} as Response))),
    block,
  ]);
  frame.writeUInt32BE(frame.length - 4);
  if (cutAt === undefined) socket.write(frame);
  else socket.end(frame.subarray(0, Math.floor(cutAt * frame.length)));
}

function blockOf([key, name, value]: TextCell): Buffer {
  const [family, qualifier] = name.split(':').map((part) => Buffer.from(part));
  return encodeCells(Buffer.from(key), [
    { column: columnBytes(family, qualifier), value, valueBytes: Buffer.byteLength(value) },
  ]);
}

function valuesIn(block: Buffer): string[] {
  const values = [];
  for (const cell = new CellCursor(block); cell.next();) values.push(block.toString('utf8', cell.valueStart, cell.end));
  return values;
}
