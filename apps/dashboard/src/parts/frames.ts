/** Picks the user's code out of a stack trace. */

export interface Frame {
  text: string;
  /** It is in the user's own code, and not in Node, Millrace or another package. */
  own: boolean;
}

const FOREIGN = /[( ]node:|[/\\]node_modules[/\\]|[/\\]dist[/\\](libs|apps)[/\\]/;

/** The lines that repeat the error's name and message are left out. */
export function framesOf(stack = ''): Frame[] {
  return stack
    .split('\n')
    .filter((line) => /^\s+at /.test(line))
    .map((line) => ({
      text: line.trim(),
      own: /:\d+:\d+\)?$/.test(line) && !FOREIGN.test(line) && !/<anonymous>:/.test(line),
    }));
}
