import { type DestinationStream, type Logger, pino } from 'pino';
import { describeThrown, errorView } from '#plan';
import { redact } from '#secrets';

export interface LogSettings {
  logLevel: string;
  logFormat?: 'json' | 'pretty';
}

const ESCAPE_OR_CONTROL = /\\(?:u00[01][\da-f]|.)|[\x7f-\x9f]/g;

/**
 * Takes JSON, and gives JSON whose strings spell out their control characters, but for line breaks and tabs. A task's
 * output could otherwise move the cursor or clear the screen.
 */
export function spellOutControls(json: string): string {
  return json.replace(ESCAPE_OR_CONTROL, (found) => {
    if (found.length === 1) return `\\\\x${found.charCodeAt(0).toString(16)}`;
    if (found.length > 2) return `\\\\x${found.slice(-2)}`;
    return 'bfr'.includes(found[1]) ? `\\${found}` : found;
  });
}

async function prettyStream(): Promise<DestinationStream> {
  const { prettyFactory, isColorSupported } = await import('pino-pretty');
  const format = prettyFactory({
    colorize: process.stdout.isTTY === true && isColorSupported,
    translateTime: 'SYS:HH:MM:ss.l',
    ignore: 'pid,hostname,name',
    singleLine: true,
    errorLikeObjectKeys: ['err'],
  });
  const output = pino.destination({ sync: true });
  return { write: (line) => void output.write(format(spellOutControls(line))) };
}

/** Writes to standard output: lines for people on a terminal, and JSON lines anywhere else. */
export async function openLog(name: string, { logLevel, logFormat }: LogSettings): Promise<Logger> {
  const pretty = logFormat === undefined ? process.stdout.isTTY : logFormat === 'pretty';
  const options = {
    name,
    level: logLevel,
    hooks: { streamWrite: redact },
    // Libraries hang whole requests and connection settings on their errors.
    serializers: { err: (error: unknown) => errorView(describeThrown(error)) },
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (label: string) => ({ level: label }) },
  };
  return pino(options, pretty ? await prettyStream() : undefined);
}
