/**
 * A class travels as its source, with everything that would run at definition taken out. Its parent, its computed keys
 * and its static fields are copied as the values they have on the driver, so no side effect happens twice.
 */
import type { AnyNode, ClassExpression, MethodDefinition, PropertyDefinition } from 'acorn';
import { type Edit, insert, Name, replace } from './edits.js';
import { memberName } from './variables.js';

/** A computed key is found from the method that it holds, or for a field by following a path such as `keys.id`. */
export type ComputedKey = { method: string } | { path: string[] | undefined };

export interface ClassShape {
  isDerived: boolean;
  /** The source of each method and accessor, as `toString` gives it. */
  methods: Set<string>;
  /** The source of each field's initial value that is a function which mentions a private name. */
  privateArrows: Set<string>;
  keys: ComputedKey[];
  /** Names of private fields, with their `#`. */
  privateStatics: string[];
  privateFields: string[];
  /** Whether instances have private fields or methods, which only the constructor can give them. */
  isBranded: boolean;
  edits: Edit[];
  /** Further edits, which let the worker make an instance without running the user's code. */
  blanking: Edit[];
}

export function classShape(node: ClassExpression, text: string): ClassShape {
  const isDerived = Boolean(node.superClass);
  const shape: ClassShape = {
    isDerived,
    methods: new Set(),
    privateArrows: new Set(),
    keys: [],
    privateStatics: [],
    privateFields: [],
    isBranded: false,
    edits: node.superClass ? [replace(node.superClass, Name.parent)] : [],
    blanking: [],
  };
  for (const member of node.body.body) {
    if (member.type === 'StaticBlock') shape.edits.push(replace(member, ';'));
    else if (member.type === 'MethodDefinition') addMethod(shape, member, text);
    else if (member.static) addStaticField(shape, member);
    else addField(shape, member, text);
    shape.isBranded ||= 'key' in member && !member.static && member.key.type === 'PrivateIdentifier';
  }
  const end = node.body.end - 1;
  if (shape.privateStatics.length > 0) shape.edits.push(insert(end, setter('setStatics', shape.privateStatics)));
  shape.blanking.push(insert(end, setter('setFields', shape.privateFields)));
  return shape;
}

function addMethod(shape: ClassShape, member: MethodDefinition, text: string): void {
  const { start, end, value } = member;
  const source = text.slice(start, end);
  const method = member.static ? source.replace(/^static(\s|\/\*.*?\*\/)*/s, '') : source;
  shape.methods.add(method);
  if (member.computed) addKey(shape, member, { method });
  if (member.kind !== 'constructor') return;
  const blank = `if(${Name.hooks}.blank){${shape.isDerived ? 'super();' : ''}return}`;
  shape.blanking.push(
    insert(value.start, `(...$args){${blank}return(`),
    insert(text.lastIndexOf(')', value.body.start) + 1, '=>'),
    insert(value.end, ')(...$args)}'),
  );
}

function addStaticField(shape: ClassShape, member: PropertyDefinition): void {
  const { key } = member;
  if (key.type !== 'PrivateIdentifier') return void shape.edits.push(replace(member, ';'));
  shape.privateStatics.push(`#${key.name}`);
  shape.edits.push(replace({ start: key.end, end: member.end }, ';'));
}

function addField(shape: ClassShape, member: PropertyDefinition, text: string): void {
  const { key, value } = member;
  if (key.type === 'PrivateIdentifier') shape.privateFields.push(`#${key.name}`);
  if (member.computed && key.type !== 'Literal') addKey(shape, member, { path: pathOf(key) });
  if (!value) return;
  const arrow = arrowIn(value);
  const source = arrow ? text.slice(arrow.start, arrow.end) : '';
  if (source.includes('.#')) shape.privateArrows.add(source);
  else shape.blanking.push(insert(value.start, `${Name.hooks}.blank?void 0:`));
}

/** The arrow function that `node` is, perhaps inside esbuild's `__name(…)` or after a coverage counter. */
function arrowIn(node: AnyNode): AnyNode | undefined {
  if (node.type === 'SequenceExpression') return arrowIn(node.expressions.at(-1) as AnyNode);
  if (node.type === 'CallExpression' && pathOf(node.callee)?.[0] === '__name') return arrowIn(node.arguments[0]);
  return node.type === 'ArrowFunctionExpression' ? node : undefined;
}

function addKey(shape: ClassShape, { key }: MethodDefinition | PropertyDefinition, found: ComputedKey): void {
  shape.edits.push(replace(key, `${Name.keys}[${shape.keys.push(found) - 1}]`));
}

function pathOf(node: AnyNode): string[] | undefined {
  if (node.type === 'Identifier') return [node.name];
  const name = memberName(node);
  const start = node.type === 'MemberExpression' ? pathOf(node.object) : undefined;
  return start && name !== undefined ? [...start, name] : undefined;
}

/** `undefined` leaves a field as it is, so that one of the `privateArrows` stays in place. */
function setter(hook: string, names: string[]): string {
  const statements = names.map((name, index) => `if(v[${index}]!==void 0)o.${name}=v[${index}];`);
  return `;static{${Name.hooks}.${hook}=(o,v)=>{${statements.join('')}}}`;
}
