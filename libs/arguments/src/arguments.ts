import { preview } from '#codec';
import { MAX_PARTITIONS, MillraceError } from '#plan';

export type Check = (check: Arguments, name: string, value: unknown) => unknown;
export type Checks<Options> = Record<keyof Options, Check>;

/** Checks of single options, for `Arguments.checked`. */
export const is = {
  boolean: (check, name, value) => check.boolean(name, value),
  text: (check, name, value) => check.text(name, value),
  secret: (check, name, value) => check.secret(name, value),
  names: (check, name, value) => check.names(name, value),
  function: (check, name, value) => check.function(name, value),
} satisfies Record<string, Check>;

export function isOneOf(...choices: unknown[]): Check {
  return (check, name, value) => check.oneOf(name, value, choices);
}

export function isInteger(least: number, greatest = Infinity): Check {
  return (check, name, value) => check.integer(name, value, least, greatest);
}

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

  /** A value that may hold a password, so only its type is shown. */
  secret(name: string, value: unknown): string {
    if (typeof value === 'string') return value;
    throw this.invalid(`the type of ${name}`, '"string"', typeof value);
  }

  oneOf<const T>(name: string, value: unknown, choices: readonly T[]): T {
    if (choices.includes(value as T)) return value as T;
    throw this.invalid(name, `one of ${choices.map(preview).join(', ')}`, value);
  }

  names(name: string, value: unknown): string[] {
    const texts = Array.isArray(value) && value.every((item) => typeof item === 'string');
    if (texts && value.length > 0 && new Set(value).size === value.length) return value;
    throw this.invalid(name, 'an array of one or more different strings', value);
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

  /** A copy of the options that are set, each passed by the check of its name. */
  checked<T extends object>(value: T | undefined, checks: Checks<T>, required: readonly (keyof T)[] = []): T {
    const names = Object.keys(checks) as (keyof T & string)[];
    const given = this.options(value, names);
    const set = names.filter((name) => given[name] !== undefined || required.includes(name));
    for (const name of set) checks[name](this, name, given[name]);
    return Object.fromEntries(set.map((name) => [name, given[name]])) as T;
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
