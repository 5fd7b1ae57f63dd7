import { preview } from '#codec';
import { MAX_PARTITIONS, MillraceError } from '#plan';

/** Checks the arguments of one public method. Each check returns the value that it passed. */
export class Arguments {
  constructor(readonly operator: string) {}

  invalid(name: string, expected: string, value: unknown): MillraceError {
    return new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${this.operator}: ${name} must be ${expected}, but it is ${preview(value)}.`,
    );
  }

  integer(name: string, value: unknown, least = -Infinity, greatest = Infinity): number {
    if (Number.isSafeInteger(value) && (value as number) >= least && (value as number) <= greatest)
      return value as number;
    throw this.invalid(name, `a whole number${span(least, greatest)}`, value);
  }

  number(name: string, value: unknown, least = -Infinity, greatest = Infinity): number {
    if (Number.isFinite(value) && (value as number) >= least && (value as number) <= greatest) return value as number;
    throw this.invalid(name, `a finite number${span(least, greatest)}`, value);
  }

  partitionCount(value: unknown): number {
    return this.integer('the number of partitions', value, 1, MAX_PARTITIONS);
  }

  boolean(name: string, value: unknown): boolean {
    if (typeof value === 'boolean') return value;
    throw this.invalid(name, 'true or false', value);
  }

  text(name: string, value: unknown): string {
    if (typeof value === 'string' && value !== '' && !value.includes('\0')) return value;
    throw this.invalid(name, 'a string that is not empty and has no NUL character', value);
  }

  function<T>(name: string, value: T): T {
    if (typeof value === 'function') return value;
    throw this.invalid(name, 'a function', value);
  }

  /** A misspelt option is refused, since ignoring it would change what the program does without a word. */
  options<T extends object>(value: T | undefined, known: readonly (keyof T & string)[]): Partial<T> {
    if (value === undefined) return {};
    if (typeof value !== 'object' || value === null || Array.isArray(value))
      throw this.invalid('the options', 'an object', value);
    const unknown = Object.keys(value).find((name) => !(known as readonly string[]).includes(name));
    if (unknown === undefined) return value;
    const offered = known.length > 0 ? `The options are: ${known.join(', ')}.` : 'It takes none.';
    throw new MillraceError(
      'MILLRACE_INVALID_ARGUMENT',
      `${this.operator} has no option ${preview(unknown)}. ${offered}`,
    );
  }

  /** With none given, one is drawn now, so that a partition which is computed again gets the same rows. */
  seed(value: unknown): number {
    return value === undefined ? Math.floor(Math.random() * 2 ** 48) : this.integer('the seed', value);
  }
}

function span(least: number, greatest: number): string {
  if (greatest < Infinity) return ` from ${least} to ${greatest}`;
  return least > -Infinity ? ` of at least ${least}` : '';
}
