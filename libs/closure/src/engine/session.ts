/** A synchronous line to this thread's own inspector. It opens no port, and is made on first use. */
import type { Runtime, Session } from 'node:inspector';
import { mainRealm } from '../main-realm.js';
import { CaptureRefusal } from '../refusal.js';

const GROUP = 'millrace';
const MAILBOX = 'millrace.mailbox';

/** Live values cross to and from the inspector through this object. */
const mailbox: { value?: unknown } = {};
let connection: { session: Session; mailboxId: string } | undefined;

export function session(): Session {
  return (connection ??= connect()).session;
}

export function post<Result>(method: string, params: object = {}): Result {
  return send(session(), method, params);
}

/** The inspector's view of an object's properties. Its ids are valid until `release`. */
export function propertiesOf(value: object): Properties {
  mailbox.value = value;
  const { objectId } = callOnMailbox('function () { return this.value; }', []);
  return post('Runtime.getProperties', { objectId, ownProperties: true, nonIndexedPropertiesOnly: true });
}

export interface Properties {
  internalProperties?: Runtime.InternalPropertyDescriptor[];
  privateProperties?: Runtime.InternalPropertyDescriptor[];
}

/** The value that the inspector describes as `remote`. */
export function liveValue({ objectId, unserializableValue, value }: Runtime.RemoteObject): unknown {
  if (objectId === undefined && unserializableValue === undefined) return value;
  callOnMailbox('function (value) { this.value = value; }', [{ objectId, unserializableValue }]);
  return mailbox.value;
}

/** Lets go of every object that the inspector was shown. */
export function release(): void {
  if (mailbox.value === undefined) return;
  mailbox.value = undefined;
  post('Runtime.releaseObjectGroup', { objectGroup: GROUP });
}

function callOnMailbox(functionDeclaration: string, args: Runtime.CallArgument[]): Runtime.RemoteObject {
  const { session, mailboxId } = (connection ??= connect());
  const params = { objectId: mailboxId, functionDeclaration, arguments: args, objectGroup: GROUP };
  return send<Runtime.CallFunctionOnReturnType>(session, 'Runtime.callFunctionOn', params).result;
}

function connect(): NonNullable<typeof connection> {
  const session = openSession();
  Reflect.set(mainRealm, MAILBOX, mailbox);
  try {
    const { result } = send<Runtime.EvaluateReturnType>(session, 'Runtime.evaluate', {
      expression: `this['${MAILBOX}']`,
    });
    return { session, mailboxId: result.objectId as string };
  } finally {
    Reflect.deleteProperty(mainRealm, MAILBOX);
  }
}

function openSession(): Session {
  try {
    const session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    return session;
  } catch {
    throw new CaptureRefusal(
      'a function, and this process may not use node:inspector to read it',
      'Run the driver program on a standard build of Node, without the permission model.',
    );
  }
}

/** A session on its own thread answers before `post` returns. */
function send<Result>(session: Session, method: string, params: object): Result {
  let failure: Error | null = null;
  let result: unknown;
  session.post(method, params, (error, answer) => ([failure, result] = [error, answer]));
  if (failure) throw failure;
  return result as Result;
}
