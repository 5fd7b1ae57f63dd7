/** The only code that reaches the network. */
import type { ErrorView } from '#plan';
import { pathOf, type Query } from '../routes.js';
import { Store } from '../store.js';
import { remembered } from './remembered.js';

const ANSWER_TIMEOUT_MS = 20_000;

export const token = remembered('sessionStorage', 'millrace.token');
/** Whether the server has refused the token, or its absence. */
export const locked = new Store(false);
/** Why the latest request got no useful answer, if it did not. */
export const outage = new Store<string | undefined>(undefined);

/** Its `status` is 0 if nothing answered. */
export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly field?: string,
  ) {
    super(message);
  }

  get isOutage(): boolean {
    return [0, 502, 503, 504].includes(this.status);
  }
}

export interface Sending {
  query?: Query;
  method?: 'POST';
  body?: unknown;
  /** Is tried in place of the stored token. */
  bearer?: string;
}

/** A proxy on the way may refuse with a body of its own. */
async function refusalOf(response: Response): Promise<ApiError> {
  const body = (await response.json().catch(() => undefined)) as { error?: ErrorView } | undefined;
  const message = body?.error?.message ?? `The server answered with status ${response.status}.`;
  return new ApiError(response.status, message, body?.error?.field);
}

async function answerTo(path: (string | number)[], { query, method, body, bearer }: Sending): Promise<Response> {
  const headers = new Headers();
  if (bearer !== undefined) headers.set('authorization', `Bearer ${bearer}`);
  if (body !== undefined) headers.set('content-type', 'application/json');
  // Only the wait for the headers is limited: a large result may take longer to arrive.
  const late = new AbortController();
  const timer = setTimeout(() => late.abort(), ANSWER_TIMEOUT_MS);
  try {
    const init = { method, headers, body: JSON.stringify(body), signal: late.signal, cache: 'no-store' } as const;
    return await fetch(`api/v1/${pathOf(path, query)}`, init);
  } catch {
    throw new ApiError(0, 'The server does not answer.');
  } finally {
    clearTimeout(timer);
  }
}

export async function send(path: (string | number)[], sending: Sending = {}): Promise<Response> {
  const bearer = sending.bearer ?? token.value;
  try {
    const response = await answerTo(path, { ...sending, bearer });
    if (!response.ok) throw await refusalOf(response);
    outage.set(undefined);
    return response;
  } catch (error) {
    if (error instanceof ApiError) {
      outage.set(error.isOutage ? error.message : undefined);
      if (error.status === 401 && bearer === token.value) locked.set(true);
    }
    throw error;
  }
}

export async function json<T>(path: (string | number)[], sending?: Sending): Promise<T> {
  return (await send(path, sending)).json() as Promise<T>;
}
