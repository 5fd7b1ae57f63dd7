import type { REPLServer } from 'node:repl';

/** An RDD's expression does not end in a number, so one that follows it is a count of rows. */
const WITH_COUNT = /^(.*?[^\s,])[\s,]+(\d+)$/;

/** Adds `.show` and `.describe`. Each stands for a line that awaits the action, so errors and Ctrl+C work as in any other. */
export function defineCommands(repl: REPLServer): void {
  const define = (name: string, help: string, lineFor: (rest: string) => string): void =>
    repl.defineCommand(name, {
      help,
      action(typed) {
        const rest = typed.trim().replace(/;$/, '');
        repl.clearBufferedCommand();
        if (rest !== '') return void repl.emit('line', lineFor(rest));
        repl.output.write(`${help}\n`);
        repl.displayPrompt();
      },
    });
  define('show', "Print an RDD's first rows: .show RDD [ROWS]", (rest) => {
    const [, rdd = rest, count = ''] = WITH_COUNT.exec(rest) ?? [];
    return `await (${rdd}).show(${count})`;
  });
  define('describe', "Summarise an RDD's columns: .describe RDD", (rdd) => `await (${rdd}).describe()`);
}
