import { fileOf, isOwnFile } from '../own-files.js';
import { framesBelow, trace } from './frames.js';
import { FRAME_POSITION } from './map-stack.js';

/** Most callers are within a few frames, and a short trace is cheaper. */
const FRAME_LIMITS = [8, 64];
const MAX_CACHED_SITES = 4096;
const UNKNOWN = '<unknown>';

/** From a position in running code to the position that the host shows for it. */
const sites = new Map<string, string>();

/** `file:line:column` of the nearest caller outside Millrace, through source maps if the host applies them. */
export function callSite(): string {
  for (const limit of FRAME_LIMITS) {
    const frames = framesBelow(callSite, limit);
    const index = frames.findIndex(isUsers);
    if (index < 0) continue;
    const frame = frames[index];
    const position = `${fileOf(frame.getFileName() as string)}:${frame.getLineNumber()}:${frame.getColumnNumber()}`;
    if (!sites.has(position)) {
      if (sites.size === MAX_CACHED_SITES) sites.clear();
      sites.set(position, lastPosition(trace(callSite, index + 1, Error.prepareStackTrace)) ?? position);
    }
    return sites.get(position) as string;
  }
  return UNKNOWN;
}

function isUsers(frame: NodeJS.CallSite): boolean {
  const name = frame.getFileName();
  return Boolean(name) && !name?.startsWith('node:') && !isOwnFile(fileOf(name as string));
}

function lastPosition(stack: unknown): string | undefined {
  const match = FRAME_POSITION.exec(String(stack).split('\n').at(-1) as string);
  return match ? `${fileOf(match[2])}:${match[3]}:${match[4]}` : undefined;
}
