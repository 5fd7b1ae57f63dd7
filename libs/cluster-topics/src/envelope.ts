/**
 * A chunk as a Kafka record. The value is the chunk's bytes and nothing else, so that neither side copies them to add
 * or strip a header. The key says what they are, in little-endian order:
 *
 *     version: u8 | codec: u8 | CRC-32 of the value: u32 | the owner, as the JSON text [context, shuffle, map]
 */
import { crc32 } from 'node:zlib';
import { compress, compressSync, uncompress, uncompressSync } from 'snappy';
import type { ChunkOwner } from '#plan';

const VERSION = 1;
const RAW = 0;
const SNAPPY = 1;
const CRC_AT = 2;
const OWNER_AT = 6;

/** Below this, the trip to the thread pool takes longer than the work. */
const OFF_THREAD_BYTES = 32 * 1024;

export interface Envelope {
  key: Buffer;
  value: Buffer;
}

function identityOf({ context, shuffle, map }: ChunkOwner): string {
  return JSON.stringify([context, shuffle, map]);
}

/** The checksum starts from the codec, so that it covers that too. */
function checksum(codec: number, value: Buffer): number {
  return value.length === 0 ? codec : crc32(value, codec);
}

/** Bytes that hardly compress are stored as they are. The envelope then shares their memory. */
export async function seal(owner: ChunkOwner, bytes: Uint8Array): Promise<Envelope> {
  const raw = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.byteLength);
  const packed = raw.length < OFF_THREAD_BYTES ? compressSync(raw) : await compress(raw);
  const [codec, value] = packed.length < 0.9 * raw.length ? [SNAPPY, packed] : [RAW, raw];
  const identity = identityOf(owner);
  const key = Buffer.allocUnsafe(OWNER_AT + Buffer.byteLength(identity));
  key[0] = VERSION;
  key[1] = codec;
  key.writeUInt32LE(checksum(codec, value), CRC_AT);
  key.write(identity, OWNER_AT);
  return { key, value };
}

/** Whether it is an intact chunk of that owner's. kafkajs checks no checksum on reading, so this is the only check. */
export function isIntact(owner: ChunkOwner, { key, value }: Envelope): boolean {
  return (
    key[0] === VERSION &&
    key.toString('utf8', OWNER_AT) === identityOf(owner) &&
    key.readUInt32LE(CRC_AT) === checksum(key[1], value)
  );
}

/** The chunk in an intact envelope, which may share its memory. */
export async function unseal({ key, value }: Envelope): Promise<Uint8Array> {
  if (key[1] === RAW) return new Uint8Array(value.buffer, value.byteOffset, value.length);
  const small = value.length < OFF_THREAD_BYTES;
  return (small ? uncompressSync(value, { asBuffer: true }) : await uncompress(value, { asBuffer: true })) as Buffer;
}
