/** This machine lacks what it takes to get a server in some way. Any other error means that a server is broken. */
export class UnavailableError extends Error {
  override name = 'UnavailableError';
}
