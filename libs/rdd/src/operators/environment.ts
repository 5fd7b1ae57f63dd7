/** What a context asks of every thread before its tasks run there. */
import { statSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { type Check, is } from '#arguments';
import { keepIdentity } from '#closure';
import { ALL_CLASSES, type RowClass } from '#codec';
import { MillraceError } from '#plan';
import { contentsOf, type EnvironmentStep, hashOf } from '#runtime';
import type { Call } from '../graph/call.js';
import { type CodeFor, step } from '../graph/step.js';
import type { ClassOptions } from '../types.js';
import { source } from './sources.js';

/** Each step is a node with no partitions, which keeps the one before it alive. */
function addStep(call: Call, settings: Pick<EnvironmentStep, 'file'>, code?: CodeFor<'environment'>): void {
  const { shipper } = call.session;
  const previous = shipper.environment;
  const added = step('environment', { ...settings, previous: previous?.id }, code);
  shipper.environment = source(call, 0, { ...added, uses: [...added.uses, ...(previous ? [previous] : [])] });
}

export function onThreadStart(call: Call, start: unknown): void {
  addStep(call, {}, call.capture({ start: call.function('its argument', start) }, false));
}

export function addFile(call: Call, given: string): void {
  const path = resolve(call.text('the path', given));
  const [name, { supplies }] = [basename(path), call.session];
  if (!statSync(path, { throwIfNoEntry: false }))
    throw new MillraceError(
      'MILLRACE_PATH_NOT_FOUND',
      `addFile: ${path} does not exist. It takes a local file or folder.`,
    );
  const contents = contentsOf(dirname(path), [name]);
  if (contents.listing.length === 0) throw call.invalid('the path', 'a file, or a folder with a file in it', given);
  const file = { name, path, hash: hashOf(contents), bytes: contents.bytes };
  if (supplies.addFile(file, contents)) addStep(call, { file });
}

/** The methods by which well-known number classes compare themselves. */
const COMPARING = ['comparedTo', 'compareTo', 'cmp'];

const isFunction: Check = (check, name, value) => void check.function(name, value);
const CLASS_CHECKS = { name: is.text, encode: isFunction, decode: isFunction, compare: isFunction };
const ROW_TYPES: unknown[] = [Object, Array, Date, Map, Set, RegExp, Buffer, Error];

export function registerClass<T extends object, Data>(
  call: Call,
  type: { prototype: T; name: string },
  given?: ClassOptions<T, Data>,
): void {
  if (typeof (type as unknown) !== 'function' || !type.prototype) throw call.invalid('the class', 'a class', type);
  const { name = type.name, encode, decode, compare = orderOf(type.prototype) } = call.checked(given, CLASS_CHECKS);
  const invalid = (problem: string): MillraceError =>
    new MillraceError('MILLRACE_INVALID_ARGUMENT', `registerClass: ${problem}.`);
  if (name === '') throw invalid('the class has no name, so give it one with { name }');
  if ((encode === undefined) !== (decode === undefined)) throw invalid('{ encode } and { decode } go together');
  if (ROW_TYPES.includes(type)) throw invalid(`${name} needs no registering, since rows may hold it already`);
  const hidden = encode ? undefined : hiddenStateOf(type);
  if (hidden) throw invalid(`${name} ${hidden}, which its properties do not show. Pass { encode, decode }`);
  const { classes } = call.session;
  const known = classes.named(name);
  if (known && known.type !== type) throw invalid(`another class is registered as ${name}. Give this one a { name }`);
  const rowClass = { name, type, encode, decode, compare } as RowClass;
  keepIdentity(type as never);
  addStep(call, {}, call.capture({ rowClass }, false));
  for (const table of [classes, ALL_CLASSES]) table.add(rowClass);
}

function orderOf(prototype: object): RowClass['compare'] {
  const method = COMPARING.find((name) => typeof Reflect.get(prototype, name) === 'function');
  if (method) return (a: Record<string, (other: unknown) => number>, b: unknown) => a[method](b);
  const { valueOf } = prototype;
  return valueOf === Object.prototype.valueOf ? undefined : (a: number, b: number) => (a < b ? -1 : a > b ? 1 : 0);
}

function hiddenStateOf(type: object): string | undefined {
  for (let link: unknown = type; typeof link === 'function' && link.name !== ''; link = Object.getPrototypeOf(link)) {
    const text = Function.prototype.toString.call(link);
    if (/\bthis\.#|__classPrivateField|_class_private_field|__privateAdd/.test(text)) return 'has #private members';
    const isNative = text.endsWith('{ [native code] }');
    if (isNative && link.name !== 'Object' && !link.name.endsWith('Error')) return `keeps state inside ${link.name}`;
  }
  return undefined;
}
