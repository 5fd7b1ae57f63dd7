import { MillraceError } from '#plan';

/** The schedulers in a list with commas between. No error repeats the text, which may hold a secret. */
export function parseSchedulerUrls(list: string): URL[] {
  return list.split(',').map((text) => {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (!url || !['http:', 'https:'].includes(url.protocol))
      throw invalid('must begin with http:// or https:// and name a host');
    if (url.username || url.password) throw invalid('must not hold a user or password. Pass a `token` instead');
    if (url.search || url.hash) throw invalid('must not have a query or a fragment');
    return url;
  });
}

function invalid(problem: string): MillraceError {
  return new MillraceError(
    'MILLRACE_INVALID_SETTING',
    `The scheduler's url (or MILLRACE_URL) ${problem}. It looks like http://127.0.0.1:7070, or several of those with ` +
      'commas between.',
  );
}

/** With no slash at the end. A path is kept, for a scheduler behind a proxy. */
export function baseOf(url: URL): string {
  return url.href.replace(/\/+$/, '');
}
