/** Tells the failures that may pass from those that will not. */
import { MillraceError } from '#plan';
import type { Exception } from './messages.js';

/** HBase marks these as not to be tried again, but means only the same scanner. */
const SCANNER_LOST = /\.(UnknownScanner|OutOfOrderScannerNext|ScannerReset|Lease)Exception$/;
/** What stands in for the mark where a part of a request fails. */
const REFUSED = /\.(DoNotRetryIO|NoSuchColumnFamily|FailedSanityCheck|AccessDenied|SpaceLimiting|Constraint)Exception$/;
const MAX_REASON_LENGTH = 400;

/** A failure after which the work is tried again. Its message is a clause with no full stop. */
export class Setback extends Error {
  constructor(
    message: string,
    /** `unheard`: no HBase answered. `scanner`: the region is likely where it was. `region`: it may be anywhere. */
    readonly kind: 'unheard' | 'scanner' | 'region' = 'region',
  ) {
    super(message);
  }
}

export function failureOf({ className = '', trace = '', doNotRetry }: Exception, server: string): Error {
  const said = trace.split('\n', 1)[0].replace(`${className}: `, '').trim();
  const reason = `${className.split('.').at(-1)}: ${said.slice(0, MAX_REASON_LENGTH).replace(/\.$/, '')}`;
  if (SCANNER_LOST.test(className)) return new Setback(`${server} answered ${reason}`, 'scanner');
  if (!doNotRetry && !REFUSED.test(className)) return new Setback(`${server} answered ${reason}`);
  if (said.includes('Authentication is required'))
    return new MillraceError(
      'MILLRACE_IO',
      `HBase at ${server} wants Kerberos, which Millrace does not speak. It needs a cluster that allows simple authentication.`,
    );
  return missingFamily(said) ?? new MillraceError('MILLRACE_IO', `HBase at ${server} refused with ${reason}.`);
}

function missingFamily(said: string): MillraceError | undefined {
  const [, family, table, description] =
    /Column family (.*?) does not exist in region .* in table '(.*?)'(.*)/.exec(said) ?? [];
  if (family === undefined) return undefined;
  const families = [...description.matchAll(/\{NAME => '(.*?)'/g)].map(([, name]) => name);
  return new MillraceError(
    'MILLRACE_NOT_FOUND',
    `The HBase table ${table} has no column family '${family}'. Its families are: ${families.join(', ')}.`,
  );
}
