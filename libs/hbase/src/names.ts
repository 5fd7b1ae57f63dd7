/** How servers, keys, regions and columns are named. */
import { isUtf8 } from 'node:buffer';

export const MAX_KEY_BYTES = 32_767;
const MASTER_PORT = 16_000;
const ESCAPE = /\\x([0-9A-F]{2})/;

export interface Address {
  host: string;
  port: number;
}

export interface Range {
  from: Buffer;
  /** Exclusive. Empty for the end of the table. */
  to: Buffer;
}

export interface Region extends Range {
  /** No region with other bounds ever has this name, so a request that is out of date is refused. */
  name: Buffer;
  server: Address;
}

export function masterList(masters: string | string[]): string[] {
  return typeof masters === 'string' ? masters.split(',').map((master) => master.trim()) : masters;
}

export function addressOf(master: string): Address | undefined {
  const [, name, ipv6, digits] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?$/i.exec(master) ?? [];
  const [host, port] = [name ?? ipv6, Number(digits ?? MASTER_PORT)];
  return host && port > 0 && port < 2 ** 16 ? { host, port } : undefined;
}

export function showAddress({ host, port }: Address): string {
  return host.includes(':') ? `[${host}]:${port}` : `${host}:${port}`;
}

/** A string with half of a surrogate pair has no UTF-8. */
export function isWellFormed(text: string): boolean {
  return !/\p{Surrogate}/u.test(text);
}

export function rangeOf({ from = '', to = '' }: { from?: string | Uint8Array; to?: string | Uint8Array }): Range {
  return { from: Buffer.from(from), to: Buffer.from(to) };
}

export function isBefore(key: Buffer, end: Range['to']): boolean {
  return end.length === 0 || key.compare(end) < 0;
}

/**
 * Bytes as their text. If they have none, or it would be taken for an escape, they are spelt as HBase's shell spells
 * them, with `\xNN`. `bytesOfName` gives them back either way.
 */
export function nameOfBytes(bytes: Buffer): string {
  const text = bytes.toString();
  if (isUtf8(bytes) && !ESCAPE.test(text)) return text;
  return bytes
    .toString('latin1')
    .replace(/[^ -[\]-~]/g, (byte) => `\\x${byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}

export function bytesOfName(name: string): Buffer {
  return Buffer.concat(name.split(ESCAPE).map((part, at) => Buffer.from(part, at % 2 === 0 ? 'utf8' : 'hex')));
}

/** With no colon, it is a whole family. */
export function parseColumn(name: string): { family: Buffer; qualifier?: Buffer } {
  const colon = name.indexOf(':');
  if (colon < 0) return { family: bytesOfName(name) };
  return { family: bytesOfName(name.slice(0, colon)), qualifier: bytesOfName(name.slice(colon + 1)) };
}

export function columnName(family: Buffer, qualifier: Buffer): string {
  return `${nameOfBytes(family)}:${nameOfBytes(qualifier)}`;
}
